import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { typedFields } from '../../src/cli/decoding/typed-fields.js';
import * as core from '../../src/codecs/core/index.js';
import { protocols } from '../../src/codecs/index.js';
import { fsoe, scratchFile } from '../helpers/cli.js';

const encode = (line) => fsoe(['encode', '--protocol', ...line.split(' ')]);

describe('fsoe encode', () => {
  it.each([
    ['ugv-chassis setVelocity x=0.5 y=0 z=-1', 'fe ef 0d 01 3f 00 00 00 00 00 00 00 bf 80 00 00 79\n'],
    [
      'ugv-chassis setVelocity --fields {"x":0.5,"y":0,"z":9} z=-1',
      'fe ef 0d 01 3f 00 00 00 00 00 00 00 bf 80 00 00 79\n',
    ],
    ['ugv-chassis unknown code=0x05', 'fe ef 01 05 f3\n'],
    [
      'ugv-chassis velocitySet --json',
      '{"version":1,"hex":"feef0101ef","message":"velocitySet","direction":"from-device"}\n',
    ],
    ['bms-can read --format cansend', '52D#8006060500102205\n52D#4168\n'],
  ])('%s', async (line, stdout) => {
    expect(await encode(line)).toMatchObject({ status: 0, stdout, stderr: '' });
  });

  it('writes raw octets to a file', async () => {
    const file = scratchFile('frame', '');
    await fsoe([
      'encode',
      '--protocol',
      'modbus-ascii',
      'exception',
      'unit=10',
      'function=16',
      'exception=4',
      '--format',
      'binary',
      '--out',
      file,
    ]);
    expect(readFileSync(file, 'latin1')).toBe(':0A900462\r\n');
  });

  it.each([
    ['ugv-chassis setVelocity x=0,5 y=0 z=0', 'x must be a finite number'],
    ['ugv-chassis setVelocity x=1 x=2', 'x is given twice'],
    ['ugv-chassis setVelocity 1', 'a field must be written as name=value'],
    ['ugv-chassis setVelocity --fields [1]', '--fields must be a JSON object'],
    ['ugv-chassis getPower --format cansend', 'does not run on CAN'],
    [
      'delta-robot writePoint x=0 y=0 z=0 angle=0 speed=9 suction=off',
      'z must be a number from -460 to -290 mm, not 0',
    ],
  ])('refuses %s', async (line, message) => {
    expect(await encode(line)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  it.each([
    [core.u8(), '', ''],
    [core.u8(), '0x1F', 31],
    [core.bool(), 'ON', true],
    [core.enumeration(core.u8(), { 3: '9600' }), '9600', '9600'],
    [core.enumeration(core.u8(), { 3: '9600' }), '3', 3],
    [core.flags(core.u8(), ['a', 'b']), '["a", "b"]', ['a', 'b']],
    [core.flags(core.u8(), ['a']), '', []],
    [core.array(core.bool(), 2), '1,0', [true, false]],
    [core.array(core.struct({ a: core.u8() }), 1), '[{"a":1}]', [{ a: 1 }]],
    [core.text(4), '12', '12'],
  ])('%#: reads a typed value by its field', (field, text, value) => {
    expect(typedFields(new Map([['it', text]]), [{ it: field }])).toEqual({ it: value });
  });
});

describe('fsoe protocols', () => {
  it('lists every protocol', async () => {
    const { stdout } = await fsoe(['protocols']);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => line.split(' ')[0]),
    ).toEqual(['ID', ...protocols.map(({ id }) => id)]);
  });

  it('shows messages, fields, settings and registers', async () => {
    const { stdout } = await fsoe(['protocols', 'gd2040']);
    expect(stdout).toMatch(
      /setPt \(both, 0x06\): Set the ratio.*\n +address +775; filled in\n +pt +1 to 60000\n/,
    );
    expect(stdout).toMatch(/voltageRange +one of "150V", "600V"/);
    expect(stdout).toMatch(/0x0002 +currentA +0 to 6.5535 A, in steps of 0.0001/);
  });

  it('describes one message in JSON', async () => {
    const { stdout } = await fsoe(['protocols', '--json', '--protocol', 'delta-robot', 'writePath']);
    const {
      version,
      protocols: [{ messages }],
    } = JSON.parse(stdout);
    expect([version, messages.length]).toEqual([1, 1]);
    expect(messages[0].fields).toContainEqual({
      name: 'points[].z',
      takes: '-460 to -290 mm, in steps of 0.1',
      unit: 'mm',
    });
  });

  it('names the messages if one is misspelt', async () => {
    expect(await fsoe(['protocols', 'bms-can', 'reed'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('one of read, variables, words'),
    });
  });
});
