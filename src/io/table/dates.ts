// Dates as tables write them, from a year alone to a time of day.

/** Milliseconds since 1970, for each cell, or NaN. */
export type Times = Float64Array;

export const DAY = 864e5;

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const YEAR = '(?<year>1[5-9]\\d\\d|2[01]\\d\\d)';
const SHORT_YEAR = '(?<year>\\d{4}|\\d\\d)';
const NAME = `(?<month>(?:${MONTHS.join('|')})[a-z]*)\\.?`;
const CLOCK =
  '(?:[T ,]+(?<hour>\\d\\d?):(?<minute>\\d\\d)(?::(?<second>\\d\\d(?:\\.\\d+)?))? ?(?<half>[ap]m)? ?(?:Z|UTC|(?<zone>[+-]\\d\\d):?(?<zoneMinute>\\d\\d)?)?)?';

/** In the last, `first` and `next` are the day and the month in either order. */
const FORMS = [
  `${YEAR}(?:(?<month>\\d\\d)(?<day>\\d\\d)?)?`,
  `${YEAR}[-/.](?<month>\\d\\d?)[-/.](?<day>\\d\\d?)${CLOCK}`,
  `${YEAR}(?:[-/]|[- ]?M)(?<month>\\d\\d?)`,
  `(?<month>\\d\\d?)[-/]${YEAR}`,
  `${YEAR}[- :]?Q(?<quarter>[1-4])`,
  `Q(?<quarter>[1-4])[- /]?${YEAR}`,
  `${YEAR}[- ]${NAME}(?:[- ](?<day>\\d\\d?))?`,
  `(?:(?<day>\\d\\d?)\\.?[- ]?)?${NAME}[- ]?${SHORT_YEAR}${CLOCK}`,
  `${NAME} (?<day>\\d\\d?),? ${YEAR}${CLOCK}`,
  `(?<first>\\d\\d?)[-/.](?<next>\\d\\d?)[-/.]${SHORT_YEAR}${CLOCK}`,
].map((form) => new RegExp(`^${form}$`, 'i'));

/** NaN if the cell is no date. */
function timeOf(cell: string, isDayFirst = true): number {
  const parts = cell.length <= 40 ? FORMS.find((form) => form.test(cell))?.exec(cell)?.groups : undefined;
  if (!parts) return Number.NaN;
  const {
    year,
    quarter,
    first,
    next,
    hour = '0',
    minute = '0',
    second = '0',
    half,
    zone = '0',
    zoneMinute = '0',
  } = parts;
  const [dayText = '1', monthText = '1'] = first
    ? isDayFirst
      ? [first, next]
      : [next, first]
    : [parts.day, parts.month];
  const month = quarter
    ? 3 * Number(quarter) - 2
    : Number(monthText) || MONTHS.indexOf(monthText.slice(0, 3).toLowerCase()) + 1;
  const day = Date.UTC(year.length > 2 ? Number(year) : 1969 + ((Number(year) + 31) % 100), month - 1, Number(dayText));
  if (new Date(day).getUTCMonth() !== month - 1) return Number.NaN;
  const hours = (half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour)) - Number(zone);
  return (
    day + 1000 * (3600 * hours + 60 * (Number(minute) - Math.sign(Number(zone)) * Number(zoneMinute)) + Number(second))
  );
}

export const isDate = (cell: string): boolean => !Number.isNaN(timeOf(cell)) || !Number.isNaN(timeOf(cell, false));

/** Where 01/02/2020 could be read either way, the column takes the reading that makes more dates, and then the more even steps. */
export function timesOf(cells: readonly string[]): Times {
  const faultsOf = (times: Times): number => times.filter(Number.isNaN).length;
  const longestStep = (times: Times): number =>
    times.reduce((most, time, k) => Math.max(most, Math.abs(time - times[k - 1]) || 0), 0);
  const unevenness = (times: Times): number => longestStep(times) / Math.abs(times[times.length - 1] - times[0]);
  const dayFirst = Float64Array.from(cells, (cell) => timeOf(cell));
  if (!cells.some((cell) => /^\d\d?[-/.]\d\d?[-/.]/.test(cell))) return dayFirst;
  const monthFirst = Float64Array.from(cells, (cell) => timeOf(cell, false));
  const lead = faultsOf(monthFirst) - faultsOf(dayFirst) || unevenness(monthFirst) - unevenness(dayFirst);
  return lead < 0 ? monthFirst : dayFirst;
}
