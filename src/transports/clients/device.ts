import type { Frame, Protocol, Settings } from '../../codecs/core/index.js';
import type { DeviceMaps } from '../../codecs/modbus/register-map.js';

/** For each request, the name of its reply. */
export type Replies = Readonly<Record<string, string>>;

/** The rules of a line on which one party speaks at a time. */
export interface HalfDuplex {
  /** The silence before a request. */
  readonly gapOctets: number;
  /** How long the devices get to act on a message that none of them answers. */
  readonly turnaroundMs: number;
}

/** What a client must know of a protocol beyond its codec. */
export interface Device {
  readonly protocol: Protocol;
  readonly timeoutMs: number;
  readonly halfDuplex?: HalfDuplex;
  /** The requests that change nothing, and so may be asked again. Every other message is a command. */
  readonly queries: Replies;
  /** Whether a reply comes to this command. */
  isConfirmed(command: Frame): boolean;
  /** Set only if the protocol prescribes it. */
  readonly resendsCommands?: boolean;
  answers(request: Frame, reply: Frame): boolean;
  /** The same for two commands if one reply could answer either. By default, the message's name. */
  topicOf?(command: Frame): string;
  /** Why the device did not do what was asked, if the reply says so. */
  refusalIn?(reply: Frame): { reason: string; actual: unknown } | undefined;
  readonly registers?: {
    maps(settings: Settings): DeviceMaps;
    /** Of a holding register. */
    isWritable(address: number): boolean;
  };
}

/** For a protocol whose codec pairs replies with requests. */
export function pairedBy({ definition }: Protocol): Device['answers'] {
  return (request, reply) => definition.answers?.(request.octets, reply.octets) === true;
}
