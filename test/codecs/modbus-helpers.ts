/** Keeps generated blocks inside the address space, away from mapped registers, and off the broadcast address. */
const plainBlock = (generated) =>
  generated.map((fields) => ({
    ...fields,
    unit: fields.unit || 1,
    ...('address' in fields && { address: 0x1000 + (fields.address % 0xe000) }),
  }));

const unicast = (generated) => generated.map((fields) => ({ ...fields, unit: fields.unit || 1 }));
const wholeOctets = (generated) =>
  unicast(generated).map(({ unit, states }) => ({
    unit,
    states: [...states, ...new Array(-states.length & 7).fill(false)],
  }));

const PLAIN = /^(read(Coils|Discrete|Holding|Input)|write(Coil|Register)|\w+Written)/;

/** The `arbitraries` of the test kit for Modbus and any device on it. */
export function modbusArbitraries({ definition }) {
  const narrowing = (name) => {
    if (name === 'coils' || name === 'discreteInputs') return wholeOctets;
    return PLAIN.test(name) ? plainBlock : unicast;
  };
  return Object.fromEntries(Object.keys(definition.messages).map((name) => [name, narrowing(name)]));
}

const bits = (text) => [...text].map((digit) => digit === '1');

/** A frame for each plain message. The CRCs are those of pymodbus. */
export const PLAIN_VECTORS = [
  { message: 'readCoils', hex: '11 01 1013 0025 0a44', fields: { unit: 17, address: 0x1013, count: 37 } },
  { message: 'coils', hex: '11 01 02 c5 01 eaaf', fields: { unit: 17, states: bits('1010001110000000') } },
  {
    message: 'readDiscreteInputs',
    hex: '02 02 1000 07d0 7f55',
    fields: { unit: 2, address: 0x1000, count: 2000 },
  },
  {
    message: 'discreteInputs',
    hex: '02 02 01 06 21ce',
    request: '02 02 1000 0003 3cf8',
    fields: { unit: 2, states: bits('011') },
  },
  {
    message: 'readHoldingRegisters',
    hex: 'f7 03 106b 007d e461',
    fields: { unit: 247, address: 0x106b, count: 125 },
  },
  {
    message: 'holdingRegisters',
    hex: '01 03 04 022b ffff 8a33',
    fields: { unit: 1, registers: [555, 65535] },
  },
  {
    message: 'readInputRegisters',
    hex: '01 04 1008 0002 f4c9',
    fields: { unit: 1, address: 0x1008, count: 2 },
  },
  { message: 'inputRegisters', hex: '01 04 02 1234 b447', fields: { unit: 1, registers: [0x1234] } },
  { message: 'writeCoil', hex: '00 05 10ac ff00 490a', fields: { unit: 0, address: 0x10ac, state: true } },
  {
    message: 'writeCoil',
    hex: '03 05 10ac 0000 08c9',
    options: { direction: 'from-device' },
    fields: { unit: 3, address: 0x10ac, state: false },
  },
  {
    message: 'writeRegister',
    hex: '01 06 1001 8003 fd0b',
    fields: { unit: 1, address: 0x1001, value: 0x8003 },
  },
  {
    message: 'writeCoils',
    hex: '01 0f 1013 0009 02 0d 01 334e',
    fields: { unit: 1, address: 0x1013, states: bits('101100001') },
  },
  { message: 'coilsWritten', hex: '01 0f 1013 0009 60c8', fields: { unit: 1, address: 0x1013, count: 9 } },
  {
    message: 'writeRegisters',
    hex: '01 10 1001 0002 04 000b 0203 cf00',
    fields: { unit: 1, address: 0x1001, registers: [11, 515] },
  },
  {
    message: 'registersWritten',
    hex: '01 10 1001 0002 14c8',
    fields: { unit: 1, address: 0x1001, count: 2 },
  },
  { message: 'exception', hex: '0a 90 04 3c01', fields: { unit: 10, function: 16, exception: 4 } },
];

export const plainVectorsOf = ({ definition }) =>
  PLAIN_VECTORS.filter(({ message }) => message in definition.messages);
