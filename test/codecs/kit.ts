// The tests that every protocol gets. See docs/adding-a-protocol.md.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { layoutsOf, visible } from '../../src/codecs/core/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { concatOctets } from '../../src/support/octets.js';
import { externalPath, hasExternalData } from '../helpers/external.js';
import { badValues, fieldsOf } from './arbitraries.js';

export const framesIn = (found) => found.filter((each) => each.message !== undefined);
export const octetsOfVector = ({ hex, text }) => (hex ? fromHex(hex) : new TextEncoder().encode(text));

/** The frames of the device documents and of public logs for one protocol, or none without the data. */
export function publishedFrames(id) {
  if (!hasExternalData) return [];
  return ['documents.jsonl', 'field.jsonl']
    .flatMap((file) => readFileSync(externalPath('device-frames', file), 'utf8').trim().split('\n'))
    .map((line) => JSON.parse(line))
    .filter((frame) => frame.protocol === id);
}

/** `expected`, with each number that is within `tolerance` of its counterpart replaced by that. */
function near(expected, actual, tolerance) {
  if (typeof expected === 'number') {
    return Math.abs(expected - actual) <= tolerance * Math.abs(expected) ? actual : expected;
  }
  if (typeof expected !== 'object' || expected instanceof Uint8Array) return expected;
  const entries = Object.entries(expected).map(([key, value]) => [
    key,
    near(value, actual?.[key], tolerance),
  ]);
  return Array.isArray(expected) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
}

/** Feeds `stream` in pieces of the given sizes, over and over, and checks the bound on memory. */
export function decodeInPieces(protocol, options, stream, sizes) {
  const decoder = protocol.decoder(options);
  const found = [];
  let most = 0;
  for (let at = 0, i = 0; at < stream.length; i++) {
    found.push(...decoder.push(stream.subarray(at, (at += sizes[i % sizes.length]))));
    most = Math.max(most, decoder.pending);
  }
  expect(most).toBeLessThan(2 * protocol.definition.framing.maxSize);
  return [...found, ...decoder.end()];
}

/**
 * - `vectors`: `{ message, hex or text, fields, options?, request?, canonical?, lenient? }`, at least one for each
 *   layout. `fields` is all that a decoder gives. `request` is the hex of the request that a reply needs.
 *   `canonical` is the hex that the encoder gives, if that differs.
 * - `arbitraries`: by message, `(generated, layout) => arbitrary`, where a rule across fields narrows the values.
 * - `requests`: by message, `(fields) => octets` of the request that the reply needs to be decoded.
 * - `settings`: the settings under which the generated tests run.
 * - `tolerance`: by message, how far a number may move on its round trip, as a fraction of itself.
 */
export function testProtocol(
  protocol,
  { vectors, arbitraries = {}, requests = {}, settings = {}, tolerance = {} },
) {
  const { framing, messages } = protocol.definition;
  const layouts = layoutsOf(messages);
  const directionOf = ({ message, options }) =>
    options?.direction ?? layouts.find(([name]) => name === message)?.[1].directions[0] ?? 'to-device';

  function decodeOne(octets, options, request) {
    const decoder = protocol.decoder(options);
    if (request) decoder.sent(request);
    const found = [...decoder.push(octets), ...decoder.end()];
    expect(found.map((each) => toHex(each.octets))).toEqual([toHex(octets)]);
    return found[0];
  }

  function valuesFor(name, layout) {
    const generated = fieldsOf({ ...framing.header, ...layout.members });
    return arbitraries[name]?.(generated, layout) ?? generated;
  }

  describe(`${protocol.id}: literal frames`, () => {
    it.each(vectors.map((vector) => [vector.message, vector]))('%s', (message, vector) => {
      const options = { ...vector.options, direction: directionOf(vector) };
      const octets = octetsOfVector(vector);
      const frame = decodeOne(octets, options, vector.request && fromHex(vector.request));
      expect(frame.message).toBe(message);
      expect(frame.fields).toEqual(near(vector.fields ?? {}, frame.fields, 1e-7));
      expect(Boolean(frame.lenient)).toBe(Boolean(vector.lenient));

      const encode = () =>
        message === 'unknown'
          ? protocol.encodeRaw(vector.fields, options)
          : protocol.encode(message, vector.fields, options);
      if (layouts.some(([name, layout]) => name === message && layout.decodeOnly))
        expect(encode).toThrow('never sent');
      else expect(toHex(encode())).toBe(toHex(vector.canonical ? fromHex(vector.canonical) : octets));
    });

    it('has a literal frame for every layout of every message', () => {
      const lacking = Object.entries(messages).filter(
        ([name, entry]) => vectors.filter(({ message }) => message === name).length < [entry].flat().length,
      );
      expect(lacking.map(([name]) => name)).toEqual([]);
    });
  });

  describe(`${protocol.id}: every message`, () => {
    it.each(layouts.filter(([, layout]) => !layout.decodeOnly))(
      '%s comes back as it was sent',
      (name, layout) => {
        const property = (fields, direction) => {
          const options = { ...settings, ...layout.when, direction };
          const frame = decodeOne(protocol.encode(name, fields, options), options, requests[name]?.(fields));
          expect(frame.message).toBe(name);
          expect(frame.fields).toEqual(near(fields, frame.fields, tolerance[name] ?? 1e-14));
        };
        fc.assert(fc.property(valuesFor(name, layout), fc.constantFrom(...layout.directions), property), {
          numRuns: 25,
        });
      },
    );

    it('refuses bad values and names their field', () => {
      for (const [name, layout] of layouts.filter(([, each]) => !each.decodeOnly)) {
        const [good] = fc.sample(valuesFor(name, layout), { numRuns: 1, seed: 1 });
        const options = { ...settings, ...layout.when };
        const alone = !Array.isArray(messages[name]);
        for (const [key, field] of visible({ ...framing.header, ...layout.members })) {
          // Another layout of the message may take a longer list or a larger number.
          for (const bad of key in good ? badValues(field).slice(0, alone ? undefined : 2) : []) {
            const encode = () => protocol.encode(name, { ...good, [key]: bad }, options);
            expect(encode, `${name}.${key} = ${bad}`).toThrow(alone ? key : 'must be');
          }
        }
        expect(() => protocol.encode(name, { ...good, misspelt: 1 }, options)).toThrow('not a field');
      }
    });
  });

  for (const direction of new Set(vectors.map(directionOf))) {
    const samples = vectors.filter((vector) => directionOf(vector) === direction).map(octetsOfVector);
    testStream(protocol, { ...settings, direction }, samples);
  }
}

function testStream(protocol, options, samples) {
  const frame = fc.constantFrom(...samples);
  const cutShort = fc.tuple(frame, fc.nat()).map(([octets, n]) => octets.slice(0, n % octets.length));
  const damaged = fc
    .tuple(frame, fc.nat(), fc.integer({ min: 1, max: 255 }))
    .map(([octets, n, flip]) => octets.map((octet, i) => (i === n % octets.length ? octet ^ flip : octet)));
  const noise = fc.oneof(fc.uint8Array({ maxLength: 40 }), cutShort, damaged);
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 8 });
  const summary = (found) =>
    framesIn(found).map(({ offset, message, octets }) => [offset, message, toHex(octets)]);
  const runs = { numRuns: 60 };

  describe(`${protocol.id}: a stream ${options.direction}`, () => {
    it('gives every frame of a clean stream, however it is split', () => {
      const property = (frames, pieces) => {
        const found = decodeInPieces(protocol, options, concatOctets(frames), pieces);
        expect(framesIn(found).map(({ octets }) => toHex(octets))).toEqual(frames.map((each) => toHex(each)));
      };
      fc.assert(fc.property(fc.array(frame, { maxLength: 8 }), sizes, property), runs);
    });

    it('gives the same frames for any split of a noisy stream, and accounts for every octet', () => {
      const property = (parts, pieces) => {
        const stream = concatOctets(parts);
        const found = decodeInPieces(protocol, options, stream, pieces);
        expect(summary(found)).toEqual(summary(protocol.decode(stream, options)));
        expect(toHex(concatOctets(found.map(({ octets }) => octets)))).toBe(toHex(stream));
        const ends = found.map(({ offset, octets }) => offset + octets.length);
        expect(found.map(({ offset }) => offset)).toEqual([0, ...ends].slice(0, -1));
      };
      fc.assert(fc.property(fc.array(fc.oneof(frame, noise), { maxLength: 10 }), sizes, property), runs);
    });

    it('finds the frame that follows noise', () => {
      let swallowed = 0;
      const property = (before, octets, pieces) => {
        const frames = framesIn(decodeInPieces(protocol, options, concatOctets([before, octets]), pieces));
        // Noise can complete a sound frame by chance: 1 in 256 false starts does under an 8-bit sum.
        const overlaps = ({ offset, octets }) =>
          offset < before.length && offset + octets.length > before.length;
        if (frames.some(overlaps)) swallowed++;
        else expect(frames.at(-1)).toMatchObject({ offset: before.length, octets });
      };
      fc.assert(fc.property(noise, frame, sizes, property), runs);
      expect(swallowed).toBeLessThan(runs.numRuns / 5);
    });

    it('decides within the longest frame, in a flood of false starts', () => {
      const { framing } = protocol.definition;
      const longest = samples.reduce((a, b) => (b.length > a.length ? b : a));
      for (const size of [1, 2, 3, 4, 8, longest.length - 1].filter((each) => each < longest.length)) {
        const flood = Uint8Array.from({ length: 4 * framing.maxSize + 5000 }, (_, i) => longest[i % size]);
        const found = decodeInPieces(protocol, options, flood, [997]);
        expect(found.reduce((sum, { octets }) => sum + octets.length, 0)).toBe(flood.length);
        expect(framing.measure(flood, 0, framing.maxSize, options.direction, false)).not.toBe(0);
      }
    });
  });
}
