// ZIP archives, whose members are unpacked one at a time.

import { Gzip, type UnzipFileInfo, unzipSync } from 'fflate';
import { InputError } from '../input/errors.js';
import { viewOf } from './binary.js';
import { fail } from './source.js';

const MAX_MEMBERS = 1e5;

/** Of the central directory: the least size of an entry, how it starts, and where it has the CRC-32. */
const ENTRY = { size: 46, signature: 0x02014b50, checksum: 16 };

/** The CRC-32, from the end of a gzip stream that is not compressed and is not kept. */
function checksumOf(bytes: Uint8Array): number {
  let last: Uint8Array = new Uint8Array(8);
  const stream = new Gzip({ level: 0 }, (chunk) => {
    last = chunk;
  });
  const piece = 2 ** 20;
  for (let at = 0; at <= bytes.length; at += piece)
    stream.push(bytes.subarray(at, at + piece), at + piece > bytes.length);
  return viewOf(last).getUint32(last.length - 8, true);
}

export class Archive {
  readonly members: string[] = [];

  constructor(
    private readonly bytes: Uint8Array,
    private readonly name: string,
  ) {
    this.unzip((member) => {
      if (this.members.push(member.name) > MAX_MEMBERS) fail(name, `the archive has over ${MAX_MEMBERS} members`);
      return false;
    });
  }

  /** The size that the member claims is checked against `limit`, and no more than that is unpacked. */
  read(member: string, limit: number): Uint8Array | undefined {
    // The parts of a workbook are named without regard to case, and by some programs with backslashes.
    const fold = (name: string): string => name.toLowerCase().replaceAll('\\', '/');
    const wanted = this.members.includes(member) ? member : this.members.find((name) => fold(name) === fold(member));
    if (wanted === undefined) return undefined;
    const [found] = Object.values(
      this.unzip(({ name, originalSize }) => {
        if (name === wanted && originalSize > limit)
          fail(this.name, `${member} unpacks to more than the limit of ${limit} bytes`);
        return name === wanted;
      }),
    );
    if (checksumOf(found) !== this.storedChecksum(this.members.lastIndexOf(wanted)))
      fail(this.name, `${member} is damaged: its checksum does not match`);
    return found;
  }

  /** The central directory ends the archive, so its entries are the last that have its signature. */
  private storedChecksum(index: number): number {
    const view = viewOf(this.bytes);
    let at = this.bytes.length - ENTRY.size;
    for (let left = this.members.length - index; left > 0 && at >= 0; at--)
      if (view.getUint32(at, true) === ENTRY.signature) left--;
    return view.getUint32(at + 1 + ENTRY.checksum, true);
  }

  private unzip(filter: (member: UnzipFileInfo) => boolean): Record<string, Uint8Array> {
    try {
      return unzipSync(this.bytes, { filter });
    } catch (error) {
      if (error instanceof InputError) throw error;
      return fail(this.name, 'this is not an .xlsx or .npz archive, or it is truncated, damaged or encrypted');
    }
  }
}
