import { pduLength } from '../../fsoe/pdu.js';
import type { Role } from '../../fsoe/types.js';
import type { Context } from '../follow/context.js';
import { Follower } from '../follow/follower.js';
import type { PduPlace } from '../report.js';
import type { Lane } from './window.js';

/** How far a copy of a PDU may lag behind the first sight of it, in PDUs. */
const LAG = 16;

/** A stretch of a lane that holds the PDUs of one node. */
export class Slot {
  readonly lane: Lane;
  readonly offset: number;
  readonly size: number;
  readonly length: number;
  connection: Connection | undefined;
  role: Role = 'master';
  content: Uint8Array | undefined;
  /** The last PDU that it was found to be a copy of. */
  copied = -1;

  constructor(lane: Lane, offset: number, size: number) {
    this.lane = lane;
    this.offset = offset;
    this.size = size;
    this.length = pduLength(size);
  }
}

/** The last PDUs of one node and where each was seen first, as rings. */
class Sights {
  readonly pdus: Uint8Array[] = [];
  readonly slots: Slot[] = [];
  count = 0;
}

/** The slots of one connection. A PDU may show in several, going out, coming back or relayed, and counts once. */
export class Connection {
  readonly follower: Follower;
  slots: Slot[] = [];
  rolesAssumed = true;
  /** Whose PDU is the older one if a packet brings news of both. */
  firstInPacket: Role = 'master';
  #masterSights = new Sights();
  #slaveSights = new Sights();
  readonly #pending: Slot[] = [];
  #pendingCount = 0;

  constructor(context: Context) {
    this.follower = new Follower(context);
  }

  get places(): PduPlace[] {
    return this.slots
      .map(({ role, lane, offset }) => ({ role, ...lane.carrier, offset }))
      .sort((a, b) => a.role.localeCompare(b.role));
  }

  /** Takes these slots, among which are those that it has. */
  arrange(slots: Readonly<Record<Role, readonly Slot[]>>): void {
    const [old] = this.slots;
    if (old && !slots[old.role].includes(old)) {
      this.follower.swapRoles();
      [this.#masterSights, this.#slaveSights] = [this.#slaveSights, this.#masterSights];
    }
    this.slots = [];
    this.follower.sizes = {};
    for (const role of ['master', 'slave'] as const) {
      for (const slot of slots[role]) {
        if (!slot.connection) slot.lane.slots.push(slot);
        if (slot.connection !== this) [slot.content, slot.copied] = [undefined, -1];
        slot.connection = this;
        slot.role = role;
        this.slots.push(slot);
        this.follower.sizes[role] = slot.size;
      }
    }
  }

  /** Looks at a slot whose content is at `octets[at]`. Says whether it is the first news since the last `flush`. */
  offer(slot: Slot, octets: Uint8Array, at: number): boolean {
    if (slot.content && isAt(slot.content, octets, at)) return false;
    const sights = slot.role === 'master' ? this.#masterSights : this.#slaveSights;
    for (let serial = Math.max(slot.copied + 1, sights.count - LAG); serial < sights.count; serial++) {
      if (sights.slots[serial % LAG] === slot) continue;
      const pdu = sights.pdus[serial % LAG];
      if (!isAt(pdu, octets, at)) continue;
      slot.content = pdu;
      slot.copied = serial;
      return false;
    }
    const pdu = new Uint8Array(slot.length);
    for (let i = 0; i < pdu.length; i++) pdu[i] = octets[at + i];
    sights.slots[sights.count % LAG] = slot;
    slot.content = sights.pdus[sights.count++ % LAG] = pdu;
    this.#pending[this.#pendingCount++] = slot;
    return this.#pendingCount === 1;
  }

  /** Hands on the news of one packet. */
  flush(packet: number, atMs: number): void {
    const { follower } = this;
    const first = this.#pendingCount > 1 && follower.chain.whole ? follower.chain.turn : this.firstInPacket;
    for (let round = 0; round < 2; round++) {
      for (let i = 0; i < this.#pendingCount; i++) {
        const { role, content } = this.#pending[i];
        if (content && (role === first) === (round === 0)) follower.take(role, content, packet, atMs);
      }
    }
    this.#pendingCount = 0;
  }
}

function isAt(pdu: Uint8Array, octets: Uint8Array, at: number): boolean {
  for (let i = 0; i < pdu.length; i++) if (pdu[i] !== octets[at + i]) return false;
  return true;
}
