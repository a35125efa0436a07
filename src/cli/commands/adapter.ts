import { once } from 'node:events';
import type { Command } from 'commander';
import { ENGINE, loadModels } from '../../host/node-classes.js';
import { createAdapter, type AdapterAnswer } from '../../host/trace/adapter.js';
import { FsoeError, messageOf } from '../../support/error.js';
import { MEBIBYTE } from '../../support/files.js';
import { examples } from '../flags.js';
import { reportError } from '../outcome.js';

/** The longest request, with 65,535 octets of application parameters, is an eighth of this. */
const MAX_LINE_LENGTH = MEBIBYTE;

export function define(command: Command): void {
  command
    .option('--model', 'run the XState models in place of the engine')
    .addHelpText(
      'after',
      '\nReads one JSON request a line from standard input, and answers each with one line (docs/adapter.md).\n' +
        examples("fsoe conformance --role slave --adapter 'fsoe adapter' --quick"),
    )
    .action(async ({ model }: { model?: boolean }) =>
      serve(createAdapter(model ? await loadModels() : ENGINE)),
    );
}

async function serve(adapter: (request: unknown) => AdapterAnswer): Promise<void> {
  let line = 0;

  function answerTo(text: string): AdapterAnswer {
    let request: unknown;
    try {
      request = JSON.parse(text);
    } catch (cause) {
      return { error: `a request is one JSON object a line, and this is not JSON (${messageOf(cause)})` };
    }
    return adapter(request);
  }

  function serveLine(text: string): void {
    line++;
    if (text.trim() === '') return;
    const answer = answerTo(text.trim());
    process.stdout.write(`${JSON.stringify(answer)}\n`);
    if (answer.error) reportError(new FsoeError('INVALID_INPUT', `line ${line}: ${answer.error}`, { line }));
  }

  let rest = '';
  process.stdin.setEncoding('utf8').on('data', (text: string) => {
    const lines = (rest + text).split('\n');
    rest = lines.pop()!;
    lines.forEach(serveLine);
    if (rest.length <= MAX_LINE_LENGTH) return;
    const message = `line ${line + 1} is longer than the limit of ${MAX_LINE_LENGTH / MEBIBYTE} MiB`;
    process.stdin.destroy(new FsoeError('LIMIT_EXCEEDED', message, { line: line + 1 }));
  });
  await once(process.stdin, 'end');
  serveLine(rest);
}
