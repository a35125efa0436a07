// For each device: which reply answers which request, and what may be sent twice.
import { commands as anoCommands } from '../../codecs/ano/commands.js';
import type { ano } from '../../codecs/ano/index.js';
import { type artDio, artDioAscii } from '../../codecs/art-dio/index.js';
import { ADDRESSES, artDioMaps } from '../../codecs/art-dio/maps.js';
import type { bmsCan } from '../../codecs/bms-can/index.js';
import type { Frame, Settings } from '../../codecs/core/index.js';
import type { deltaRobot } from '../../codecs/delta-robot/index.js';
import { type gd2040, gd2040Map } from '../../codecs/gd2040/index.js';
import type { gosuncn } from '../../codecs/gosuncn/index.js';
import type { lockBoard } from '../../codecs/lock-board/index.js';
import type { modbusAscii, modbusRtu } from '../../codecs/modbus/index.js';
import { COMMON_PARAMETERS } from '../../codecs/modbus/meter.js';
import type { RegisterMap } from '../../codecs/modbus/register-map.js';
import { protocolById } from '../../codecs/registry.js';
import type { rrc } from '../../codecs/rrc/index.js';
import type { ugvChassis } from '../../codecs/ugv-chassis/index.js';
import { type yd2037, yd2037Map } from '../../codecs/yd2037/index.js';
import { toHex } from '../../support/hex.js';
import { type Device, type Replies, pairedBy } from './device.js';
import { type MODBUS_QUERIES, modbusDevice } from './modbus.js';

const ANO_QUERIES = {
  readParameter: 'parameter',
  countWaypoints: 'waypointCount',
  readWaypoint: 'waypoint',
} as const;
const ANO_WRITES = ['writeParameter', 'writeWaypoint'] as const;
const ANO_ACKNOWLEDGED = new Set([...Object.keys(anoCommands), ...ANO_WRITES]);

const BMS_QUERIES = { read: 'variables' } as const;

const DELTA_QUERIES = { readPoint: 'point', readHoldingRegisters: 'holdingRegisters' } as const;

const GOSUNCN_QUERIES = {
  getOdometry: 'odometry',
  getUltrasound: 'ultrasound',
  getBumper: 'bumper',
  getDriverFaults: 'driverFaults',
  getImu: 'imu',
} as const;
const GOSUNCN_COMMANDS = {
  move: 'speed',
  setUltrasoundBrake: 'ultrasoundBrake',
  setBumperBrake: 'bumperBrake',
} as const;

const LOCK_QUERIES = { getState: 'state', getLoad: 'load', getCalibration: 'calibration' } as const;
const LOCK_COMMANDS = {
  unlock: 'unlockReply',
  configure: 'configureReply',
  blink: 'blinkReply',
  clearAlarm: 'clearAlarmReply',
  setDisplay: 'setDisplayReply',
  clearDisplay: 'clearDisplayReply',
  setCalibration: 'setCalibrationReply',
} as const;

const RRC_QUERIES = {
  getPwmServoPosition: 'pwmServoPosition',
  getPwmServoOffset: 'pwmServoOffset',
  getBusServoPosition: 'busServoPosition',
  getBusServoVoltage: 'busServoVoltage',
  getBusServoTemperature: 'busServoTemperature',
  getBusServoTorque: 'busServoTorque',
  getBusServoId: 'busServoId',
  getBusServoOffset: 'busServoOffset',
  getBusServoPositionLimits: 'busServoPositionLimits',
  getBusServoVoltageLimits: 'busServoVoltageLimits',
  getBusServoTemperatureLimit: 'busServoTemperatureLimit',
} as const;
const EVERY_BUS_SERVO = 0xfe;

const UGV_QUERIES = {
  getVelocity: 'velocity',
  getPower: 'power',
  getImu: 'imu',
  getRemoteControl: 'remoteControl',
  getIdentity: 'identity',
} as const;
const UGV_COMMANDS = { setVelocity: 'velocitySet' } as const;

/** For a protocol whose replies are known by their name, and by `alsoAgree` where several parties answer. */
function byName(
  queries: Replies,
  commands: Replies,
  alsoAgree: Device['answers'] = () => true,
): Pick<Device, 'queries' | 'isConfirmed' | 'answers'> {
  const replies = { ...queries, ...commands };
  return {
    queries,
    isConfirmed: ({ message }) => message in commands,
    answers: (request, reply) => replies[request.message] === reply.message && alsoAgree(request, reply),
  };
}

const anoPairs = pairedBy(protocolById('ano'));

const uidOf = ({ fields }: Frame): string => toHex(fields.uid as Uint8Array);

const gosuncnReplies = byName(
  GOSUNCN_QUERIES,
  GOSUNCN_COMMANDS,
  (request, reply) => request.fields.driver === reply.fields.driver,
);

function meterRegisters(mapUnder: (settings: Settings) => RegisterMap): Device['registers'] {
  return {
    maps: (settings) => ({ holdingRegisters: mapUnder(settings) }),
    isWritable: (address) => address >= COMMON_PARAMETERS.unitAddress.address,
  };
}

const ART_DIO_MODULE_TYPE = 128;
const artDioRegisters: Device['registers'] = {
  maps: () => artDioMaps,
  isWritable: (address) => address < ART_DIO_MODULE_TYPE || address >= ADDRESSES.unitAddress,
};

/** The types of a client: its codec, its replies by request, and what any other message gives. */
interface Typed<P, R, Otherwise = never> {
  protocol: P;
  replies: R;
  otherwise: Otherwise;
}

/** A write's reply has the name of the most specific message that fits, which need not be the request's. */
type OnModbus<P, R = typeof MODBUS_QUERIES> = Typed<P, R, string>;

export interface DeviceTypes {
  ano: Typed<
    typeof ano,
    typeof ANO_QUERIES & Record<keyof typeof anoCommands | (typeof ANO_WRITES)[number], 'acknowledgement'>
  >;
  'art-dio': OnModbus<typeof artDio>;
  'art-dio-ascii': OnModbus<typeof artDioAscii>;
  'bms-can': Typed<typeof bmsCan, typeof BMS_QUERIES>;
  'delta-robot': OnModbus<
    typeof deltaRobot,
    { readPoint: 'point'; readHoldingRegisters: 'holdingRegisters' | 'point' }
  >;
  gd2040: OnModbus<typeof gd2040>;
  gosuncn: Typed<typeof gosuncn, typeof GOSUNCN_QUERIES & typeof GOSUNCN_COMMANDS>;
  'lock-board': Typed<typeof lockBoard, typeof LOCK_QUERIES & typeof LOCK_COMMANDS>;
  'modbus-ascii': OnModbus<typeof modbusAscii>;
  'modbus-rtu': OnModbus<typeof modbusRtu>;
  rrc: Typed<typeof rrc, typeof RRC_QUERIES>;
  'ugv-chassis': Typed<typeof ugvChassis, typeof UGV_QUERIES & typeof UGV_COMMANDS>;
  yd2037: OnModbus<typeof yd2037>;
}

export const DEVICES: Readonly<Record<keyof DeviceTypes, Device>> = {
  ano: {
    protocol: protocolById('ano'),
    timeoutMs: 300,
    queries: ANO_QUERIES,
    isConfirmed: ({ message }) => ANO_ACKNOWLEDGED.has(message),
    // The document's section on the acknowledgement frame: the host sends again if none comes.
    resendsCommands: true,
    answers: (request, reply) =>
      (reply.message === 'acknowledgement') === ANO_ACKNOWLEDGED.has(request.message) &&
      anoPairs(request, reply),
    topicOf: ({ octets }) => toHex(octets.subarray(-2)),
  },
  'art-dio': modbusDevice(protocolById('art-dio'), { registers: artDioRegisters }),
  'art-dio-ascii': modbusDevice(artDioAscii, { registers: artDioRegisters }),
  'bms-can': {
    protocol: protocolById('bms-can'),
    timeoutMs: 500,
    queries: BMS_QUERIES,
    isConfirmed: () => false,
    answers: pairedBy(protocolById('bms-can')),
  },
  // It answers within 300 ms. The rest is for adapters.
  'delta-robot': modbusDevice(protocolById('delta-robot'), { queries: DELTA_QUERIES, timeoutMs: 400 }),
  gd2040: modbusDevice(protocolById('gd2040'), { registers: meterRegisters(gd2040Map) }),
  gosuncn: {
    protocol: protocolById('gosuncn'),
    timeoutMs: 200,
    ...gosuncnReplies,
    answers: (request, reply) =>
      reply.message === 'communicationError' || gosuncnReplies.answers(request, reply),
    refusalIn: ({ message, fields: { error } }) =>
      message === 'communicationError' ? { reason: String(error), actual: error } : undefined,
  },
  'lock-board': {
    protocol: protocolById('lock-board'),
    timeoutMs: 1000,
    halfDuplex: { gapOctets: 4, turnaroundMs: 100 },
    ...byName(LOCK_QUERIES, LOCK_COMMANDS, (request, reply) => uidOf(request) === uidOf(reply)),
    topicOf: (command) => `${command.message} ${uidOf(command)}`,
  },
  'modbus-ascii': modbusDevice(protocolById('modbus-ascii')),
  'modbus-rtu': modbusDevice(protocolById('modbus-rtu')),
  rrc: {
    protocol: protocolById('rrc'),
    timeoutMs: 200,
    ...byName(
      RRC_QUERIES,
      {},
      ({ fields: { id } }, reply) =>
        id === reply.fields.id || (id === EVERY_BUS_SERVO && 'status' in reply.fields),
    ),
    refusalIn: ({ fields: { status = 'ok' } }) =>
      status === 'ok' ? undefined : { reason: 'the board could not read the servo', actual: status },
  },
  'ugv-chassis': {
    protocol: protocolById('ugv-chassis'),
    timeoutMs: 200,
    ...byName(UGV_QUERIES, UGV_COMMANDS),
  },
  yd2037: modbusDevice(protocolById('yd2037'), { registers: meterRegisters(yd2037Map) }),
};
