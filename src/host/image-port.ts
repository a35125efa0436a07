import type { ProcessImage } from './types.js';

/** A connection's two places in a process image. */
export class ImagePort {
  readonly #received: Uint8Array;
  readonly #outputs: Uint8Array;
  readonly #sendOffset: number;

  constructor(image: ProcessImage, sendOffset: number, receiveOffset: number, receiveLength: number) {
    this.#received = image.inputs.subarray(receiveOffset, receiveOffset + receiveLength);
    this.#outputs = image.outputs;
    this.#sendOffset = sendOffset;
  }

  receive(): Uint8Array {
    return this.#received;
  }

  /** Writes in every scan, changed or not: a stack may clear its image when the bus restarts. */
  send(pdu: Uint8Array): void {
    const outputs = this.#outputs;
    const offset = this.#sendOffset;
    for (let i = 0, { length } = pdu; i < length; i++) outputs[offset + i] = pdu[i];
  }
}
