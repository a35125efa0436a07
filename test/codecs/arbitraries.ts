// Values for any field, from its declaration.
import fc from 'fast-check';
import { visible } from '../../src/codecs/core/index.js';

function numberIn({ min, max, step }) {
  if (step === 'float32') return fc.float({ min: Math.fround(min), max: Math.fround(max), noNaN: true });
  if (step === 'any') return fc.double({ min, max, noNaN: true });
  const counts = fc.bigInt(BigInt(Math.ceil(min / step - 1e-6)), BigInt(Math.floor(max / step + 1e-6)));
  return counts.map((count) => (step === 1 ? Number(count) : Number((Number(count) * step).toPrecision(15))));
}

function valueOfShape(shape) {
  const length = { minLength: shape.min, maxLength: shape.max, size: 'max' };
  switch (shape.kind) {
    case 'number':
      return numberIn(shape);
    case 'boolean':
      return fc.boolean();
    case 'enumeration': {
      const named = fc.constantFrom(...shape.names.values());
      return shape.others
        ? fc.oneof(
            named,
            numberIn(shape.others).map((n) => shape.names.get(n) ?? n),
          )
        : named;
    }
    case 'flags':
      return fc.subarray(shape.names.filter((name) => name !== null));
    case 'text':
      return fc.string({
        ...length,
        unit: fc.integer({ min: 1, max: 255 }).map((n) => String.fromCharCode(n)),
      });
    case 'octets':
      return fc.uint8Array(length);
    case 'array':
      return fc.array(valueOf(shape.item), length);
    default:
      return fieldsOf(shape.members);
  }
}

export const valueOf = (field) => valueOfShape(field.shape);

/** Values for all members. Optional ones are left out from some point on. */
export function fieldsOf(members) {
  const entries = visible(members);
  const required = entries.filter(([, field]) => !field.optional).length;
  return fc
    .tuple(fc.integer({ min: required, max: entries.length }), ...entries.map(([, field]) => valueOf(field)))
    .map(([count, ...values]) =>
      Object.fromEntries(entries.slice(0, count).map(([key], i) => [key, values[i]])),
    );
}

/** Values that a field must refuse. */
export function badValues({ shape }) {
  switch (shape.kind) {
    case 'number': {
      const beyond = (limit) => (typeof shape.step === 'number' ? shape.step : 1) + Math.abs(limit) * 1e-3;
      return [
        NaN,
        Infinity,
        -Infinity,
        '1',
        1n,
        shape.max + beyond(shape.max),
        shape.min - beyond(shape.min),
      ];
    }
    case 'text':
      return [7, 1n, 'x'.repeat(shape.max + 1)];
    case 'octets':
      return [7, 'not hex', new Uint8Array(shape.max + 1)];
    case 'array':
      return [7, 1n, new Array(shape.max + 1).fill(0)];
    default:
      return [NaN, 1n, 'no such name'];
  }
}
