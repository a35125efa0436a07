import { describe, expect, it } from 'vitest';
import { fromHex, toHex } from '../../src/support/hex.js';
import { hasExternalData } from '../helpers/external.js';
import { framesIn, publishedFrames } from './kit.js';

/** A pattern for `phrase` that does not match inside a longer number or word. */
const whole = (phrase) =>
  new RegExp(`(?<![\\w.-])${phrase.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')}(?![\\w.])`);

/**
 * Holds each published frame of a protocol against the meaning that is stated for it, and encodes it again.
 * `wording` has, by message, a function that says the decoded fields as that meaning would: a phrase or a pattern.
 */
export function testMeanings(protocol, wording, settings = {}) {
  describe.skipIf(!hasExternalData)(`${protocol.id}: published frames`, () => {
    const published = publishedFrames(protocol.id);
    const octetsOf = (repair, { text }) => (text ? new TextEncoder().encode(repair) : fromHex(repair));

    it('are there', () => expect(published.length).toBeGreaterThan(0));

    it.each(published.map((each) => [each.meaning, each]))('%s', (meaning, each) => {
      const { direction, valid, lenient, checksumOk } = each;
      const repair = each.corrected ?? each.canonical;
      const printed = fromHex(each.hex);
      const canonical = repair ? octetsOf(repair, each) : printed;
      if (!valid && !lenient) {
        const found = framesIn(protocol.decode(printed, { direction }));
        expect(found.map(({ message }) => message)).toEqual(checksumOk ? ['unknown'] : []);
      }

      const [frame, ...rest] = protocol.decode(valid || lenient ? printed : canonical, { direction });
      expect(rest).toEqual([]);
      expect(Boolean(frame.lenient)).toBe(Boolean(lenient));
      expect(Object.keys(wording)).toContain(frame.message);
      const said = wording[frame.message](frame.fields);
      expect(meaning).toMatch(typeof said === 'string' ? whole(said) : said);
      const encoded = protocol.encode(frame.message, frame.fields, { ...settings, direction });
      expect(toHex(encoded)).toBe(toHex(canonical));
    });
  });
}
