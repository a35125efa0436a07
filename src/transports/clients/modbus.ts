// The Modbus family: what its clients share, and values by the names in a device's register map.
import type { Fields, MapEntry, Protocol, Settings } from '../../codecs/core/index.js';
import { exceptionName } from '../../codecs/modbus/messages.js';
import type { DeviceMaps, RegisterMap } from '../../codecs/modbus/register-map.js';
import { mustBe } from '../../support/error.js';
import { type Device, pairedBy } from './device.js';

export const MODBUS_QUERIES = {
  readCoils: 'coils',
  readDiscreteInputs: 'discreteInputs',
  readHoldingRegisters: 'holdingRegisters',
  readInputRegisters: 'inputRegisters',
} as const;

const BROADCAST = 0;

export function modbusDevice(protocol: Protocol, differences?: Partial<Device>): Device {
  return {
    protocol,
    timeoutMs: 1000,
    // Modbus asks for 3.5 characters, and the meters for 4.
    halfDuplex: { gapOctets: 4, turnaroundMs: 100 },
    queries: MODBUS_QUERIES,
    isConfirmed: ({ fields }) => fields.unit !== BROADCAST,
    answers: pairedBy(protocol),
    // An exception names no more than these two.
    topicOf: (command) => `${Number(command.fields.unit)} ${protocol.raw(command).code}`,
    refusalIn: ({ message, fields: { exception } }) =>
      message === 'exception' ? { reason: exceptionName(Number(exception)), actual: exception } : undefined,
    ...differences,
  };
}

type Table = keyof DeviceMaps;
type Registers = NonNullable<Device['registers']>;

const READS: Readonly<Record<Table, keyof typeof MODBUS_QUERIES>> = {
  coils: 'readCoils',
  discreteInputs: 'readDiscreteInputs',
  holdingRegisters: 'readHoldingRegisters',
  inputRegisters: 'readInputRegisters',
};

interface Place {
  readonly table: Table;
  readonly map: RegisterMap;
  readonly entry: MapEntry;
}

type Step<F = Fields> = readonly [message: string, fields: F];

/** Turns the names in a device's maps into requests. */
export class NamedValues {
  readonly #places: readonly Place[];
  readonly #writable: readonly Place[];

  constructor(registers: Registers, settings: Settings) {
    const maps = Object.entries(registers.maps(settings)) as [Table, RegisterMap][];
    this.#places = maps.flatMap(([table, map]) => map.entries.map((entry) => ({ table, map, entry })));
    this.#writable = this.#places.filter(
      ({ table, entry }) =>
        table === 'coils' || (table === 'holdingRegisters' && registers.isWritable(entry.address)),
    );
  }

  /** One read for each run of neighbours. It spans no other address, which a device might refuse. */
  reads(names: readonly string[]): Step[] {
    if (!Array.isArray(names)) throw mustBe('INVALID_VALUE', 'names', 'a list of names', names);
    const wanted = new Set(names.map((name: string) => find(this.#places, name)));
    const steps: Step<{ address: number; count: number }>[] = [];
    for (const { table, map, entry } of this.#places.filter((place) => wanted.has(place))) {
      const block = map.span(entry.name);
      const [message, last] = steps.at(-1) ?? [];
      if (last && message === READS[table] && last.address + last.count === block.address) {
        last.count += block.count;
      } else steps.push([READS[table], block]);
    }
    return steps;
  }

  write(name: string, value: unknown): Step {
    const { table, map } = find(this.#writable, name);
    const { address, registers } = map.encode(name, value);
    if (table === 'coils') return ['writeCoil', { address, state: registers[0] !== 0 }];
    if (registers.length === 1) return ['writeRegister', { address, value: registers[0] }];
    return ['writeRegisters', { address, registers }];
  }
}

function find(places: readonly Place[], name: string): Place {
  const place = places.find(({ entry }) => entry.name === name);
  if (place) return place;
  throw mustBe('INVALID_VALUE', 'name', `one of ${places.map(({ entry }) => entry.name).join(', ')}`, name);
}
