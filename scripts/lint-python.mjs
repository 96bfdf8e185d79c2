// Lints the native baselines with Ruff, and checks their layout. With --write, it lays them out.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import ruff from '@astral-sh/ruff-wasm-nodejs';

const FOLDER = 'bench/native';
const workspace = new ruff.Workspace(
  { 'line-length': 120, lint: { select: ['E', 'F', 'W', 'B', 'I', 'UP', 'SIM'] } },
  ruff.PositionEncoding.Utf16,
);

for (const name of readdirSync(FOLDER).filter((file) => file.endsWith('.py'))) {
  const path = `${FOLDER}/${name}`;
  if (process.argv.includes('--write')) writeFileSync(path, workspace.format(readFileSync(path, 'utf8')));
  const source = readFileSync(path, 'utf8');
  const faults = workspace
    .check(source)
    .map(({ code, message, start_location }) => `${start_location.row}: ${code} ${message}`);
  if (workspace.format(source) !== source) faults.push(' run npm run format');
  for (const fault of faults) console.error(`${path}:${fault}`);
  if (faults.length > 0) process.exitCode = 1;
}
