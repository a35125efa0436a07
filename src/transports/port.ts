/**
 * One node's end of a black channel. Like a process image, it holds the newest PDU of each direction:
 * call `receive`, run the node's cycle, then call `send`, in every cycle.
 */
export interface PduPort {
  /** The partner's newest PDU, which may be the same as last time, or undefined. Valid until the next call. */
  receive(nowMs: number): Uint8Array | undefined;
  /** Offers the node's current PDU, changed or not. The port copies what it keeps, and never throws. */
  send(pdu: Uint8Array, nowMs: number): void;
  close(): Promise<void>;
}
