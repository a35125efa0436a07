// What the registers and coils of one device mean.
import {
  type Field,
  type Fields,
  type Frame,
  type MapEntry,
  type NumberOptions,
  Reader,
  Writer,
  checkValue,
  integer,
  octetsOf,
  readUnsigned,
  refuse,
  u16be,
} from '../core/index.js';

const word = u16be();

/** 32 bits in two registers, the low one first. */
export function u32LowFirst(options?: NumberOptions): Field<number> {
  return integer(
    {
      bits: 32,
      min: 0,
      max: 0xffffffff,
      read: (reader) => word.read(reader) + 0x10000 * word.read(reader),
      write: (writer, value) =>
        void writer.octets.push(...octetsOf(value & 0xffff, 2, 'big'), ...octetsOf(value >>> 16, 2, 'big')),
    },
    options,
  );
}

/** A coil or a discrete input is one address wide, as a register is. */
const widthOf = ({ field }: MapEntry): number => Math.ceil((field.bits ?? 16) / 16);

/** Named values in one of the four Modbus tables. Coils and inputs are entries of `bool(u16be())`. */
export class RegisterMap {
  readonly entries: readonly MapEntry[];
  readonly #byAddress: ReadonlyMap<number, MapEntry>;
  readonly #reader = new Reader();
  readonly #octets = new Uint8Array(4);

  constructor(entries: readonly MapEntry[]) {
    this.entries = entries;
    this.#byAddress = new Map(entries.map((entry) => [entry.address, entry]));
  }

  /** The values that lie wholly within a block of registers or states that starts at `address`. */
  decode(address: number, block: readonly (number | boolean)[]): Fields {
    const values: Fields = {};
    for (let first = 0; first < block.length; first++) {
      const entry = this.#byAddress.get(address + first);
      if (!entry) continue;
      const width = widthOf(entry);
      if (first + width > block.length) continue;
      for (let i = 0; i < width; i++) {
        this.#octets[2 * i] = Number(block[first + i]) >> 8;
        this.#octets[2 * i + 1] = Number(block[first + i]);
      }
      values[entry.name] = entry.field.read(this.#reader.open(this.#octets, 0, 2 * width));
    }
    return values;
  }

  /** The block to write for one value, which is checked. */
  encode(name: string, value: unknown): { address: number; registers: number[] } {
    const entry = this.#entry(name);
    const writer = new Writer();
    entry.field.write(writer, value, name);
    const octets = Uint8Array.from(writer.octets);
    const registers = Array.from({ length: widthOf(entry) }, (_, i) => readUnsigned(octets, 2 * i, 2, 'big'));
    return { address: entry.address, registers };
  }

  /** The block to read for all values from `first` to `last`. */
  span(first: string, last = first): { address: number; count: number } {
    const { address } = this.#entry(first);
    const end = this.#entry(last);
    return { address, count: end.address + widthOf(end) - address };
  }

  /** Refuses a plain write of registers that would put a value out of its range. */
  checkWrite({ address, registers, value }: Fields): void {
    const values = this.decode(address as number, (registers ?? [value]) as number[]);
    for (const name in values) checkValue(this.#entry(name).field, values[name], name);
  }

  #entry(name: string): MapEntry {
    const entry = this.entries.find((each) => each.name === name);
    if (entry) return entry;
    throw refuse('name', `one of ${this.entries.map((each) => each.name).join(', ')}`, name);
  }
}

export interface DeviceMaps {
  readonly coils?: RegisterMap;
  readonly discreteInputs?: RegisterMap;
  readonly holdingRegisters?: RegisterMap;
  readonly inputRegisters?: RegisterMap;
}

/** For each plain message that holds data, the table that the data belongs to. */
const TABLES = new Map<string, keyof DeviceMaps>([
  ['coils', 'coils'],
  ['writeCoil', 'coils'],
  ['writeCoils', 'coils'],
  ['discreteInputs', 'discreteInputs'],
  ['holdingRegisters', 'holdingRegisters'],
  ['writeRegister', 'holdingRegisters'],
  ['writeRegisters', 'holdingRegisters'],
  ['inputRegisters', 'inputRegisters'],
]);

/** The named values in a write, or in a reply whose request is known. */
export function valuesIn(maps: DeviceMaps, { message, fields, request }: Frame): Fields | undefined {
  const address = fields.address ?? request?.fields.address;
  const table = TABLES.get(message);
  if (typeof address !== 'number' || !table) return undefined;
  const block = fields.registers ?? fields.states ?? [fields.value ?? fields.state];
  const values = maps[table]?.decode(address, block as (number | boolean)[]);
  return values && Object.keys(values).length > 0 ? values : undefined;
}
