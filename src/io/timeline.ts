// Puts the rows of a dated table in order, with a gap for each date that is absent.

import { counted, type Request } from './source.js';
import { DAY, type Times, timesOf } from './table/dates.js';
import { stepsOf } from './table/steps.js';

/** For each place in time, its row or −1, and its label. */
export interface Timeline {
  order: number[];
  labels: string[];
}

/** A market closes for up to this many weekdays without leaving a gap. */
const HOLIDAYS = 2;

/** Counts the dates in some unit, and names a count that has no row. */
interface Calendar {
  countOf(time: number): number;
  nameOf(count: number): string;
  /** The steps that may be absent in a row and be no gap. */
  spare: number;
}

const isoOf = (time: number): string => new Date(time).toISOString();
/** 1 January 1970 was a Thursday. */
const daysFromMonday = (time: number): number => Math.floor(time / DAY) + 3;

const MONTHS: Calendar = {
  countOf: (time) => 12 * new Date(time).getUTCFullYear() + new Date(time).getUTCMonth(),
  nameOf: (count) => isoOf(Date.UTC(Math.floor(count / 12), count % 12)).slice(0, 7),
  spare: 0,
};
const WEEKDAYS: Calendar = {
  countOf: (time) => daysFromMonday(time) - 2 * Math.floor(daysFromMonday(time) / 7),
  nameOf: (count) => isoOf((count + 2 * Math.floor(count / 5) - 3) * DAY).slice(0, 10),
  spare: HOLIDAYS,
};
const CLOCK: Calendar = {
  countOf: (time) => time,
  nameOf: (time) =>
    isoOf(time)
      .replace(/(T00:00)?(:00)?\.000Z$/, '')
      .replace('T', ' '),
  spare: 0,
};

const medianOf = (values: number[]): number => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

function calendarFor(times: number[]): Calendar {
  const usual = medianOf(stepsOf(times));
  if (
    usual >= 28 * DAY &&
    stepsOf(times.map(MONTHS.countOf)).every((step) => step > 0) &&
    stepsOf(times).some((step) => step % (7 * DAY))
  )
    return MONTHS;
  const isWeekday = (time: number): boolean => ((daysFromMonday(time) % 7) + 7) % 7 < 5;
  return usual === DAY && times.every(isWeekday) ? WEEKDAYS : CLOCK;
}

function sortedRows(times: Times, warn: (problem: string) => void): number[] {
  const rows = [...times.keys()];
  const steps = stepsOf([...times]);
  if (steps.every((step) => step > 0)) return rows;
  warn(
    steps.every((step) => step < 0)
      ? 'the newest row is first, so the rows were reversed'
      : 'the rows were put in the order of their dates',
  );
  return rows.sort((i, k) => times[i] - times[k]);
}

/** Rows whose dates cannot be read, repeat or are uneven stay as they are, with a warning. */
export function timelineOf(dates: string[], { name, remarks }: Request): Timeline {
  const warn = (problem: string): void => void remarks.warnings.push(`${name}: ${problem}`);
  const inOrder = (order: number[]): Timeline => ({ order, labels: order.map((i) => dates[i]) });
  const times = timesOf(dates);
  const unread = times.findIndex(Number.isNaN);
  if (unread >= 0 || new Set(times).size < times.length) {
    warn(
      `${unread >= 0 ? `"${dates[unread]}" is no date` : 'some dates repeat'}, so the rows were taken as they stand, one step apart`,
    );
    return inOrder([...dates.keys()]);
  }
  const rows = sortedRows(times, warn);
  if (rows.length < 3) return inOrder(rows);
  const { countOf, nameOf, spare } = calendarFor(rows.map((i) => times[i]));
  const counts = rows.map((i) => countOf(times[i]));
  const steps = stepsOf(counts);
  const usual = medianOf(steps);
  const absent = steps.map((step) => (step / usual - 1 > spare ? step / usual - 1 : 0));
  const total = absent.reduce((sum, count) => sum + count, 0);
  if (steps.some((step) => step % usual !== 0) || total > rows.length) {
    warn('the dates are not evenly spaced, but the rows were taken as one step apart');
    return inOrder(rows);
  }
  if (total > 0)
    warn(
      `${counted(total, 'absent date')} ${total === 1 ? 'is a gap' : 'are gaps'}, the first ${nameOf(counts[absent.findIndex(Boolean)] + usual)}`,
    );
  const gapsAfter = (k: number): string[] =>
    Array.from({ length: absent[k] ?? 0 }, (_, step) => nameOf(counts[k] + (step + 1) * usual));
  return {
    order: rows.flatMap((i, k) => [i, ...gapsAfter(k).map(() => -1)]),
    labels: rows.flatMap((i, k) => [dates[i], ...gapsAfter(k)]),
  };
}
