import { pduLength } from '../../fsoe/pdu.js';
import type { Role } from '../../fsoe/types.js';
import { sameOctets } from '../../support/octets.js';
import { partnerOf } from '../../support/safe-data.js';
import type { Context } from '../follow/context.js';
import { Follower } from '../follow/follower.js';
import type { Place } from '../report.js';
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

interface Sight {
  readonly slot: Slot;
  readonly pdu: Uint8Array;
  readonly serial: number;
}

/** The slots of one connection. A PDU may show in several, going out, coming back or relayed, and counts once. */
export class Connection {
  readonly follower: Follower;
  slots: Slot[] = [];
  rolesAssumed = true;
  /** Whose PDU is the older one if a packet brings news of both. */
  firstInPacket: Role = 'master';
  readonly #sights: Record<Role, Sight[]> = { master: [], slave: [] };
  #serial = 0;
  #pending: Sight[] = [];

  constructor(context: Context) {
    this.follower = new Follower(context);
  }

  get places(): Place[] {
    return this.slots
      .map(({ role, lane, offset }) => ({ role, ...lane.carrier, offset }))
      .sort((a, b) => a.role.localeCompare(b.role));
  }

  /** Takes these slots, among which are those that it has. */
  arrange(slots: Readonly<Record<Role, readonly Slot[]>>): void {
    const [old] = this.slots;
    if (old && !slots[old.role].includes(old)) this.follower.swapRoles();
    this.slots = [];
    this.follower.sizes = {};
    for (const role of ['master', 'slave'] as const) {
      for (const slot of slots[role]) {
        if (!slot.connection) slot.lane.slots.push(slot);
        if (slot.connection !== this) slot.content = undefined;
        slot.connection = this;
        slot.role = role;
        this.slots.push(slot);
        this.follower.sizes[role] = slot.size;
      }
    }
  }

  /** Takes the new content of a slot. Says whether it is the first news since the last `flush`. */
  offer(slot: Slot, pdu: Uint8Array): boolean {
    const sights = this.#sights[slot.role];
    const original = sights.find(
      (sight) => sight.serial > slot.copied && sight.slot !== slot && sameOctets(sight.pdu, pdu),
    );
    if (original) {
      slot.copied = original.serial;
      return false;
    }
    const sight = { slot, pdu, serial: this.#serial++ };
    if (sights.push(sight) > LAG) sights.shift();
    return this.#pending.push(sight) === 1;
  }

  /** Hands on the news of one packet. */
  flush(packet: number, timeMs: number): void {
    const { follower } = this;
    const pending = this.#pending;
    this.#pending = [];
    const first = follower.chain.whole ? follower.chain.turn : this.firstInPacket;
    for (const role of [first, partnerOf(first)]) {
      for (const { slot, pdu } of pending) if (slot.role === role) follower.take(role, pdu, packet, timeMs);
    }
  }
}
