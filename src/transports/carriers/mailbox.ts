import { sameOctets } from '../../support/octets.js';

/** The partner's newest PDU. One of the wrong length is shown to the node once, and hides no good one. */
export class Mailbox {
  readonly #length: number;
  #pdu: Uint8Array | undefined;
  #unread = false;
  #misfit: Uint8Array | undefined;

  constructor(length: number) {
    this.#length = length;
  }

  put(pdu: Uint8Array): void {
    if (pdu.length !== this.#length) this.#misfit = pdu;
    else if (!this.#pdu || !sameOctets(pdu, this.#pdu)) {
      this.#pdu = pdu;
      this.#unread = true;
    }
  }

  take(): Uint8Array | undefined {
    const misfit = this.#misfit;
    if (misfit && !this.#unread) {
      this.#misfit = undefined;
      return misfit;
    }
    this.#unread = false;
    return this.#pdu;
  }
}
