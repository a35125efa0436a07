import type { SlaveOptions } from '../../src/fsoe/types.js';
import { mustBe } from '../../src/support/error.js';
import { wordIn, type Frame } from '../frame.js';
import { codeOf } from './common.js';

/** GET_PARA_FAULT (ETG.5100 table 38). The code is 0 where IS_SAFE_PARA_CORRECT holds. */
export interface ParaFault {
  readonly code: number;
  readonly cause?: unknown;
}

/** Where the fields of SafePara begin (table 18). */
export const SAFE_PARA = {
  communicationLength: 0,
  watchdog: 2,
  applicationLength: 4,
  application: 6,
} as const;

/** In the order of ruling 8. */
function findFault(safePara: Uint8Array, verify: SlaveOptions['verifyParameters']): ParaFault {
  const watchdog = wordIn(safePara, SAFE_PARA.watchdog);
  const parameters = safePara.slice(SAFE_PARA.application);
  if (wordIn(safePara, SAFE_PARA.communicationLength) !== 2) return { code: codeOf('INVALID_COMMPARALEN') };
  if (wordIn(safePara, SAFE_PARA.applicationLength) !== parameters.length)
    return { code: codeOf('INVALID_USERPARALEN') };
  if (watchdog === 0) return { code: codeOf('INVALID_COMPARA') };
  if (!verify) return { code: 0 };

  const refusal = codeOf('INVALID_USERPARA');
  try {
    const code = verify(watchdog, parameters);
    const deviceSpecific = Number.isInteger(code) && code >= 0x80 && code <= 0xff;
    if (deviceSpecific || [0, codeOf('INVALID_COMPARA'), refusal].includes(code)) return { code };
    const expected = '0, 9, 11, or an integer from 128 to 255';
    return { code: refusal, cause: mustBe('INVALID_VALUE', 'verifyParameters()', expected, code) };
  } catch (cause) {
    return { code: refusal, cause };
  }
}

export type ParaJudge = (safePara: Uint8Array, frame: Frame) => ParaFault;

/** Four rows ask about the parameters for one frame. The application is asked once, so they get one answer. */
export function paraJudge(verify: SlaveOptions['verifyParameters']): ParaJudge {
  let last: { safePara: Uint8Array; frame: Frame; fault: ParaFault } | undefined;
  return (safePara, frame) => {
    if (last?.safePara !== safePara || last.frame !== frame)
      last = { safePara, frame, fault: findFault(safePara, verify) };
    return last.fault;
  };
}
