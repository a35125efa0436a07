// The example frames of the device documents, and frames from public logs.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { layoutsOf } from '../../src/codecs/core/index.js';
import { BMS_CAN_IDS, BmsReassembler, bmsCan, fragmentBmsPacket, protocols } from '../../src/codecs/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { externalPath, hasExternalData } from '../helpers/external.js';
import { framesIn, publishedFrames } from './kit.js';

const all = protocols.flatMap((protocol) =>
  publishedFrames(protocol.id).map((record) => ({ ...record, codec: protocol })),
);
const named = (records) => records.map((record) => [record.protocol, record.meaning.slice(0, 60), record]);

function encodeAgain(codec, { message, fields, direction }) {
  if (message === 'unknown') return codec.encodeRaw(fields, { direction });
  const layouts = layoutsOf(codec.definition.messages).filter(([name]) => name === message);
  return codec.encode(message, fields, { ...(layouts.length === 1 && layouts[0][1].when), direction });
}

/** The numbers in a value, in order, with states packed into octets as Modbus sends them. */
function numbersIn(value, key) {
  if (key === 'states') {
    const octets = new Array(Math.ceil(value.length / 8)).fill(0);
    value.forEach((on, i) => (octets[i >> 3] |= on << (i & 7)));
    return octets;
  }
  if (typeof value !== 'object') return [Number(value)];
  return Object.entries(value).flatMap(([name, each]) => numbersIn(each, name));
}

/** The numbers that the stated meaning of a Modbus frame gives, in the order of our fields. */
function statedNumbers(meaning) {
  const [, unit, what, data = ''] = /^unit (\d+): ([^:]+)(?:: (.*))?$/.exec(meaning);
  const numbers = (text) => (text.match(/0x[0-9a-f]+|-?\d+/g) ?? []).map(Number);
  const values = data.startsWith('x ')
    ? numbers(data)
    : (data.match(/[0-9a-f]+/g) ?? []).map((hex) => parseInt(hex, 16));
  const [first, second] = numbers(what);
  if (what.includes('reply')) return [Number(unit), ...values];
  if (what.includes('write coil')) return [Number(unit), first, Number(what.endsWith(' on'))];
  if (what.includes('write register')) return [Number(unit), first, second];
  const hidesCount = what.startsWith('write') && !data.startsWith('x ');
  return [Number(unit), second, ...(hidesCount ? [] : [first]), ...values];
}

describe.skipIf(!hasExternalData)('published frames', () => {
  it('all belong to a registered protocol', () => {
    const lines = ['documents.jsonl', 'field.jsonl'].flatMap((file) =>
      readFileSync(externalPath('device-frames', file), 'utf8').trim().split('\n'),
    );
    expect(all).toHaveLength(lines.length);
  });

  it.each(named(all))('%s: %s', (_, __, record) => {
    const { codec, direction, valid, lenient, checksumOk, corrected, canonical, stream } = record;
    const octets = fromHex(record.hex);
    const frames = framesIn(codec.decode(octets, { direction }));
    if (corrected) expect(codec.decode(fromHex(corrected), { direction })).toMatchObject([{ fields: {} }]);
    if (stream) {
      const found = framesIn(codec.decode(fromHex(stream), { direction })).map((frame) =>
        toHex(frame.octets),
      );
      expect(found.map((hex) => hex === toHex(octets))).toEqual([valid]);
    }
    if (!valid && !lenient) {
      expect(frames.map(({ message }) => message)).toEqual(checksumOk ? ['unknown'] : []);
      return;
    }

    expect(frames).toMatchObject([{ octets }]);
    expect(Boolean(frames[0].lenient)).toBe(Boolean(lenient));
    const expected = canonical ? new TextEncoder().encode(canonical) : fromHex(corrected ?? record.hex);
    expect(toHex(encodeAgain(codec, frames[0]))).toBe(toHex(expected));
  });

  const modbus = all.filter(({ meaning }) => /^unit \d+:/.test(meaning));
  it.each(named(modbus))('%s has the stated numbers: %s', (_, __, { codec, direction, hex, meaning }) => {
    const stated = statedNumbers(meaning);
    const decoded = numbersIn(codec.decode(fromHex(hex), { direction })[0].fields);
    expect(meaning.endsWith('...') ? decoded.slice(0, stated.length) : decoded).toEqual(stated);
  });

  it('gives the stated meanings for ugv-chassis', () => {
    const frames = all
      .filter(({ protocol }) => protocol === 'ugv-chassis')
      .map(({ codec, hex }) => codec.decode(fromHex(hex))[0]);
    expect(frames.map(({ message }) => message)).toEqual([
      'setVelocity',
      'getVelocity',
      'getPower',
      'getImu',
      'getRemoteControl',
      'getIdentity',
    ]);
    expect(frames[0].fields).toEqual({ x: expect.closeTo(0.2, 6), y: 0, z: 0 });
  });

  it('gives the stated meanings for bms-can, from its CAN frames', () => {
    const decoder = bmsCan.decoder();
    const records = all.filter(({ protocol, valid }) => protocol === 'bms-can' && valid);
    const fields = records.map(({ can, direction, hex }) => {
      const pieces = fragmentBmsPacket(fromHex(hex), direction);
      expect(pieces.map((data) => ({ id: BMS_CAN_IDS[direction], hex: toHex(data, ' ') }))).toEqual(can);
      const reassembler = new BmsReassembler(direction);
      const [{ packet }] = pieces.flatMap((data) => reassembler.push(data));
      return [...decoder.push(packet), ...decoder.end()][0].fields;
    });
    const numbers = (text) => text.match(/0x[0-9a-f]+|\d+/g).map(Number);
    const [all34, voltage, cells] = [1, 3, 5].map((i) => Object.values(fields[i]).slice(1));
    expect(fields[1].status).toEqual(['dischargeSwitchOn', 'chargeSwitchOn']);
    expect(all34.map((value) => (Array.isArray(value) ? 2 ** value.length - 1 : value))).toEqual(
      numbers(records[1].meaning),
    );
    expect(voltage).toEqual(numbers(records[3].meaning));
    expect(cells).toEqual(numbers(records[5].meaning).slice(2));
    expect([0, 2, 4].map((i) => [fields[i].start, fields[i].count])).toEqual([
      [0x10, 34],
      [0x14, 1],
      [0x22, 8],
    ]);
  });
});
