// ZIP archives, whose members are unpacked one at a time.

import { type UnzipFileInfo, unzipSync } from 'fflate';
import { InputError } from '../input/errors.js';
import { fail } from './source.js';

const MAX_MEMBERS = 1e5;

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
    const wanted = member.toLowerCase();
    const found = this.unzip(({ name, originalSize }) => {
      if (name.toLowerCase().replaceAll('\\', '/') !== wanted) return false;
      if (originalSize > limit) fail(this.name, `${member} unpacks to more than the limit of ${limit} bytes`);
      return true;
    });
    return Object.values(found)[0];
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
