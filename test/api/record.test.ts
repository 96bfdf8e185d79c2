// The public surface is the recorded one. test/stored/api.txt has a section for each entry point and command.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { publicDeclarations } from '../../scripts/declarations.mjs';

const UNRELEASED = '// New or widened since the last release\n';
const COMMANDS = ['correlation', 'embed', 'solve', 'covariance', 'portfolio', 'regress', 'denoise', 'complete'];

/** The declarations of each entry point, which must all have a doc comment. */
function entryPoints() {
  return publicDeclarations().map(([entry, exported]) => {
    expect(exported.filter(({ isDocumented }) => !isDocumented).map(({ name }) => name)).toEqual([]);
    return [entry, exported.flatMap(({ texts }) => texts)];
  });
}

const commands = () =>
  COMMANDS.map((command) => {
    const help = execFileSync(process.execPath, ['dist/cli.js', command, '--help'], { encoding: 'utf8' });
    return [`dualprox ${command}`, help.match(/(?<=^ {2}(-\w, )?)--\S+( <\S+>)?|(?<=^ {2})-\w/gm)];
  });

// The record only grows: what is new or has been widened goes below the released part of its section.
test('the public API is the recorded one, and every export has a doc comment', async () => {
  const sections = readFileSync('test/stored/api.txt', 'utf8')
    .split(/^\/\/ (?=dualprox\S*(?: \w+)?$)/m)
    .slice(1);
  const recorded = new Map(
    sections.map((section) => [section.split('\n')[0], `${section.split(UNRELEASED)[0].trimEnd()}\n`]),
  );
  const current = new Map([...entryPoints(), ...commands()]);
  const namesIn = (text) => text.match(/^export (declare )?\w+ \w+|^-.*/gm) ?? [];
  for (const [title, released] of recorded)
    expect(namesIn(current.get(title).join('\n')), title).toEqual(expect.arrayContaining(namesIn(released)));
  const record = [...current].map(([title, lines]) => {
    const released = recorded.get(title) ?? `${title}\n`;
    const added = lines.filter((line) => !released.includes(`\n${line}\n`));
    return `// ${released}${added.length > 0 ? `${UNRELEASED}${added.join('\n')}\n` : ''}`;
  });
  await expect(record.join('\n')).toMatchFileSnapshot('../stored/api.txt');
});
