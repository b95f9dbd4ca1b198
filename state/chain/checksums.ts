// Two bytes for each row of an import, or in a large one for each run of rows. They prove nothing, but find the place
// once the digest has failed.
import { crc32 } from 'node:zlib';

export class Checksums {
  #stride: number;
  readonly #most: number;
  #buffer = Buffer.alloc(1024);
  #rows = 0;

  /** Each time that there would be more than `most`, the stride doubles, so that any import is sealed in little memory. */
  constructor(most = 2 ** 20, stride = 1) {
    this.#most = most;
    this.#stride = stride;
  }

  get bytes(): Buffer {
    return this.#buffer.subarray(0, 2 * Math.ceil(this.#rows / this.#stride));
  }

  add(text: string): void {
    if (this.#rows === this.#most * this.#stride) this.#joinPairs();
    const at = 2 * Math.floor(this.#rows++ / this.#stride);
    if (at === this.#buffer.length) this.#buffer = Buffer.concat([this.#buffer], 2 * at);
    this.#buffer.writeUInt16BE(this.#buffer.readUInt16BE(at) ^ (crc32(text) & 0xffff), at);
  }

  #joinPairs(): void {
    const buffer = this.#buffer;
    for (let at = 0; at < this.#most; at += 2)
      buffer.writeUInt16BE(buffer.readUInt16BE(2 * at) ^ buffer.readUInt16BE(2 * at + 2), at);
    buffer.fill(0, this.#most);
    this.#stride *= 2;
  }
}

/** How many rows each of the stored checksums stands for. */
export function strideOf(stored: Buffer, rows: number): number {
  return stored.length === 0 ? 1 : 2 ** Math.max(0, Math.ceil(Math.log2(rows / (stored.length / 2))));
}
