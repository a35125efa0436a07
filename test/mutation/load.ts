import { expect, test } from 'vitest';

/** Loads test files in turn. Stryker would take a file that cannot be loaded for one with no failing test. */
export async function load(...files) {
  let failure;
  try {
    for (const file of files) await import(/* @vite-ignore */ `../${file}.test.ts`);
  } catch (error) {
    failure = error;
  }
  test(`${files[0]} and the files after it load`, () => expect(failure).toBeUndefined());
}
