import { describe, expect, test } from 'vitest';
import { columns } from '../../src/support/columns.js';
import { escapeMarkup, printable } from '../../src/support/escape.js';
import { MEBIBYTE, readOctets, readText } from '../../src/support/files.js';
import { fromHex, toHex, tryHex } from '../../src/support/hex.js';
import { Random } from '../../src/support/random.js';
import { decodeText } from '../../src/support/text.js';
import { scratchFile, scratchFolder } from '../helpers/cli.js';

describe('hex', () => {
  test.each([
    '2a05ff',
    '2A 05 FF',
    '0x2a, 0x5, 0xFF',
    '2a:05:ff',
    '\\x2a\\x05\\xff',
    '{2Ah 05h FFh}',
    '0x2a0x050xff',
  ])('reads %s', (text) => expect(toHex(fromHex(text), ' ')).toBe('2a 05 ff'));

  test.each(['2a5', '2a 5 ff', 'zz', '0x'])('refuses %s', (text) => {
    expect(tryHex(text)).toBeUndefined();
    expect(() => fromHex(text, 'rx')).toThrow(
      expect.objectContaining({ code: 'INVALID_VALUE', field: 'rx' }),
    );
  });
});

describe('text', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  test.each([
    ['a byte-order mark', Buffer.from('\ufeffa\né')],
    ['CRLF', Buffer.from('a\r\né')],
    ['CR', Buffer.from('a\ré')],
    ['UTF-16', utf16('\ufeffa\r\né')],
    ['big-endian UTF-16', utf16('\ufeffa\né').swap16()],
    ['UTF-16 without a mark', utf16('a\né')],
    ['two marked files joined', Buffer.from('\ufeffa\n\ufeffé')],
  ])('reads %s', (_, octets) => expect(decodeText(octets, 'f')).toBe('a\né'));

  test('reads a code page only when told which', () => {
    const octets = Buffer.from('a\né', 'latin1');
    expect(decodeText(octets, 'f', 'windows-1252')).toBe('a\né');
    expect(() => decodeText(octets, 'f')).toThrow('f:2: a character is not valid UTF-8');
  });

  test('says what another kind of file is', () => {
    expect(() => decodeText(Buffer.from('%PDF-1.7'), 'f')).toThrow('f is a PDF document');
    expect(() => decodeText(Buffer.from('ab\0\0'), 'f')).toThrow('f is a binary file');
  });
});

describe('files', () => {
  test('a file past the limit is refused', async () => {
    const file = scratchFile('big', Buffer.alloc(MEBIBYTE + 1));
    await expect(readOctets(file, MEBIBYTE)).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      actual: MEBIBYTE + 1,
    });
  });

  test('a folder and a missing file are named as such', async () => {
    await expect(readText(scratchFolder(), MEBIBYTE)).rejects.toThrow('it is a folder');
    await expect(readText('no-such-file', MEBIBYTE)).rejects.toThrow('there is no such file');
  });
});

test('foreign text stays text', () => {
  expect(printable('a\x1b[2J\tb\n')).toBe('a\\u{1b}[2J\tb\n');
  expect(escapeMarkup('<a b="\'">&\0')).toBe('&lt;a b=&quot;&#39;&quot;&gt;&amp;\\u{0}');
});

test('a seed gives one sequence, and another seed another', () => {
  expect(new Random(1).octets(8)).toEqual(new Random(1).octets(8));
  expect(new Random(1).octets(8)).not.toEqual(new Random(2).octets(8));
});

test('columns line up', () => {
  expect(
    columns(
      [
        ['a', 'b'],
        ['ccc', 'd'],
      ],
      ' ',
    ),
  ).toBe(' a    b\n ccc  d');
});
