import { expect, test } from 'vitest';

/** Loads test files in turn. Stryker would take a file that cannot be loaded for one with no failing test. */
export async function load(...files) {
  const errors = [];
  for (const file of files)
    await import(/* @vite-ignore */ `../${file}.test.ts`).catch((error) => errors.push(error));
  test(`${files[0]} and the files after it load`, () => expect(errors).toEqual([]));
}
