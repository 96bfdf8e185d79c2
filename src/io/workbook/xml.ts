// The XML parts of a workbook, as a stream of events.

import { SaxesParser } from 'saxes';
import { InputError } from '../../input/errors.js';
import { fail, MAX_DOCUMENT_BYTES } from '../source.js';
import type { Archive } from '../zip.js';

export type Attributes = Record<string, string | undefined>;

/** Tags come without their namespace's prefix. */
export interface Visitor {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what stood since the last tag. */
  close?(tag: string, text: string): void;
}

const local = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Without its . and .. steps, or a leading slash. */
function resolved(path: string): string {
  const steps: string[] = [];
  for (const step of path.split('/'))
    if (step === '..') steps.pop();
    else if (step !== '' && step !== '.') steps.push(step);
  return steps.join('/');
}

export class Parts {
  constructor(
    private readonly archive: Archive,
    private readonly name: string,
  ) {}

  /** Empty if there is no such part. */
  text(path: string): string {
    const bytes = this.archive.read(path, MAX_DOCUMENT_BYTES);
    return new TextDecoder(bytes?.[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
  }

  visit(path: string, { open, close }: Visitor): void {
    const xml = this.text(path);
    const parser = new SaxesParser({ position: false });
    let text = '';
    const append = (more: string): void => {
      text += more;
    };
    parser.on('text', append);
    parser.on('cdata', append);
    parser.on('opentag', ({ name, attributes }) => {
      text = '';
      open?.(local(name), attributes as Attributes);
    });
    parser.on('closetag', ({ name }) => close?.(local(name), text));
    try {
      parser.write(xml).close();
    } catch (error) {
      if (error instanceof InputError) throw error;
      fail(this.name, `this is not an .xlsx workbook, or its part ${path} is damaged`);
    }
  }

  /** The parts that the one at `path` refers to, by their ids. `kind` is the last word of the relation. */
  relations(path: string): Map<string, { kind: string; path: string }> {
    const folder = path.slice(0, path.lastIndexOf('/') + 1);
    const found = new Map<string, { kind: string; path: string }>();
    this.visit(`${folder}_rels/${path.slice(folder.length)}.rels`, {
      open(tag, { Id = '', Type = '', Target = '' }) {
        const kind = Type.slice(Type.lastIndexOf('/') + 1);
        if (tag === 'Relationship')
          found.set(Id, { kind, path: resolved(Target[0] === '/' ? Target : folder + Target) });
      },
    });
    return found;
  }
}
