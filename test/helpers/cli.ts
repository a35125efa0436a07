import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFailed, onTestFinished } from 'vitest';

export const ROOT = resolve(import.meta.dirname, '../..');
export const FSOE = join(ROOT, 'dist/src/cli/main.js');

/** Starts a program, which is ended with the test at the latest. */
export function start(program, args, options = {}) {
  const child = spawn(program, args, { cwd: ROOT, ...options });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  }
  // A program may exit without reading all of its input.
  child.stdin.on('error', () => {});
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  onTestFailed(() =>
    console.error(`${args.join(' ')}:\n${output.stdout.slice(-2000)}${output.stderr.slice(-2000)}`),
  );

  /** Resolves with the match once the stream, from position `from` on, matches. Rejects if the program ends. */
  const waitFor = (pattern, { stream = 'stdout', from = 0 } = {}) =>
    new Promise((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output[stream].slice(from));
        if (match) resolve(match);
      };
      child[stream].on('data', look);
      look();
      done.then(
        () => reject(new Error(`ended without ${pattern}:\n${output.stdout}${output.stderr}`)),
        reject,
      );
    });
  return { child, output, done, waitFor };
}

/** Runs a program to its end: `{ status, stdout, stderr }`. */
export function run(program, args, { input, ...options } = {}) {
  const { child, done } = start(program, args, options);
  child.stdin.end(input);
  return done;
}

export const startFsoe = (args, options) => start(process.execPath, [FSOE, ...args], options);
export const fsoe = (args, options) => run(process.execPath, [FSOE, ...args], options);

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'fsoe-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}
