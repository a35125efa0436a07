/* One connection of a configuration, with its short forms written out. */
import { FsoeError, mustBe } from '../../support/error.js';
import { DRIVE_CONTROL, DRIVE_STATUS } from '../signals/drive-profile.js';
import { layOut, type Signals } from '../signals/layout.js';
import { layOutSides } from '../signals/sides.js';
import { parseValue, writeField } from '../signals/values.js';
import type { ConnectionData } from './schema.js';

type Expanded<Data> = Data extends unknown
  ? Omit<Data, 'parameters' | 'profile' | 'outputs' | 'inputs'>
  : never;

export type ConnectionConfig = Expanded<ConnectionData> & {
  readonly outputs: Signals;
  readonly inputs: Signals;
  readonly autoRestart: boolean;
  readonly loopback?: boolean;
};

/** The ways to reach a partner. A connection has exactly one. */
const BINDINGS = [
  { needs: ['link'], may: ['carrier', 'carrierOptions', 'channel'] },
  { needs: ['position'], may: ['pdu', 'deviceOutputOffset', 'deviceInputOffset'] },
  { needs: ['sendOffset', 'receiveOffset'], may: [] },
] as const;

/** Throws an error whose `field` is the key within the connection. */
export function expand(data: ConnectionData, autoRestart: boolean): ConnectionConfig {
  const { parameters, profile, ...rest } = data;
  for (const key of ['outputs', 'inputs', 'parameters'] as const) {
    requirePlaces(key, data[key], profile !== undefined && key !== 'parameters');
  }
  const applicationParameters = parameterOctets(data, parameters);
  const connection = {
    ...rest,
    outputs: withPreset('outputs', profile && DRIVE_CONTROL, data.outputs),
    inputs: withPreset('inputs', profile && DRIVE_STATUS, data.inputs),
    applicationParameters,
    applicationParameterSize: applicationParameters?.length ?? data.applicationParameterSize ?? 0,
    autoRestart: data.autoRestart ?? autoRestart,
  };
  layOutSides(data.role, connection);
  checkBinding(data);
  return connection;
}

/** YAML and JSON promise no order of keys, and a tool that sorts them must not swap two safety signals. */
function requirePlaces(key: string, signals: Signals = {}, hasPreset: boolean): void {
  const entries = Object.entries(signals);
  const loose = entries.find(
    ([, place]) => typeof place === 'string' || (place.octet ?? place.bit) === undefined,
  );
  if (!loose || (entries.length === 1 && !hasPreset)) return;
  throw refuse(
    `${key}.${loose[0]}`,
    'is one of several, so it needs its place, as in { type: bit, octet: 0, bit: 1 }',
  );
}

function withPreset(side: string, preset: Signals = {}, signals: Signals = {}): Signals {
  const taken = Object.keys(signals).find((name) => Object.hasOwn(preset, name));
  if (taken) throw refuse(`${side}.${taken}`, 'is a signal of the profile already');
  return { ...preset, ...signals };
}

function parameterOctets(data: ConnectionData, named: ConnectionData['parameters']): Uint8Array | undefined {
  const { applicationParameters: given, applicationParameterSize: size = given?.length } = data;
  if (given && (given.length !== size || size > 0xffff)) {
    const expected =
      size === given.length ? 'at most 65535 octets' : `${size} octets, as applicationParameterSize says`;
    throw mustBe('INVALID_OPTION', 'applicationParameters', expected, given);
  }
  if (!named) {
    if (data.role === 'master' && size && !given) {
      throw refuse('applicationParameterSize', 'needs applicationParameters or parameters beside it');
    }
    return given;
  }
  if (size === undefined) throw refuse('parameters', 'need applicationParameterSize beside them');

  const octets = given?.slice() ?? new Uint8Array(size);
  const places = Object.entries(named).map(
    ([name, { type, octet, bit, width }]) => [name, { type, octet, bit, width }] as const,
  );
  for (const field of layOut(Object.fromEntries(places), size, 'parameters')) {
    const { value } = named[field.name];
    writeField(
      octets,
      { ...field, name: `parameters.${field.name}.value` },
      parseValue(String(value), field),
    );
  }
  return octets;
}

function checkBinding(data: ConnectionData): void {
  const has = (key: keyof ConnectionData): boolean => data[key] !== undefined;
  const used = BINDINGS.filter(({ needs }) => needs.some(has));
  if (used.length === 0) {
    throw refuse(
      'link',
      `is missing; a connection needs ${BINDINGS.map(({ needs }) => needs.join(' and ')).join(', or ')}`,
    );
  }
  const [{ needs }] = used;
  const missing = needs.find((key) => !has(key));
  if (missing) throw refuse(missing, 'is missing');
  const others = BINDINGS.filter((binding) => binding !== used[0]);
  const stray = others.flatMap((other) => [...other.needs, ...other.may]).find(has);
  if (stray) throw refuse(stray, `cannot stand beside ${needs[0]}`);
}

function refuse(field: string, why: string): FsoeError {
  return new FsoeError('INVALID_OPTION', `${field} ${why}`, { field });
}
