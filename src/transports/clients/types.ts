import type { Fields, Frame, FrameOf, Protocol, Settings } from '../../codecs/core/index.js';
import type { Link, LinkEvent } from '../links/link.js';
import type { DeviceTypes } from './devices.js';

/** A protocol's ID, or `art-dio-ascii`. */
export type ClientId = keyof DeviceTypes;

/** Given to a client, they hold for each request that does not say. */
interface Defaults {
  /** How long a reply may take, apart from the time on the line. The default depends on the device. */
  readonly timeoutMs?: number;
  /** How long after its timeout a reply is still reckoned with. The default is twice `timeoutMs`. */
  readonly lateMs?: number;
  /** How often a query is asked again; 2 by default. No command is sent again, except on `ano`. */
  readonly retries?: number;
  /** On Modbus, the unit of a request that names none. The default is 1. */
  readonly unit?: number;
}

export interface ClientOptions extends Defaults {
  /** A URL; or a link, which stays the caller's to close and which several clients may share. */
  readonly link: string | Link;
  /** Whether the line echoes what is sent, as some RS-485 adapters do. */
  readonly echo?: boolean;
  /** The codec's settings, such as a meter's `pt` and `ct`. */
  readonly settings?: Settings;
  readonly onEvent?: (event: LinkEvent) => void;
}

export interface RequestOptions extends Defaults {
  /** Rejects the request with the signal's reason. What was sent is not taken back. */
  readonly signal?: AbortSignal;
  /** For a stop: cancels the client's other requests, and goes out next. */
  readonly urgent?: boolean;
}

type Inputs<Id extends ClientId> =
  DeviceTypes[Id]['protocol'] extends Protocol<Frame<string, unknown>, infer I> ? I : never;

type Frames<Id extends ClientId> = FrameOf<DeviceTypes[Id]['protocol']>;

type Reply<Id extends ClientId, Name> = Name extends keyof DeviceTypes[Id]['replies']
  ? Extract<Frames<Id>, { message: DeviceTypes[Id]['replies'][Name] }>
  : Extract<Frames<Id>, { message: DeviceTypes[Id]['otherwise'] }> | undefined;

interface Requests<Id extends ClientId> {
  readonly link: Link;
  /** Sends a message and gives its reply, or undefined if the protocol has none for it. */
  request<Name extends keyof Inputs<Id> & string>(
    message: Name,
    fields?: Inputs<Id>[Name],
    options?: RequestOptions,
  ): Promise<Reply<Id, Name>>;
  /** Sends a message once, and does not wait for its reply, which comes as a report. For control loops. */
  send<Name extends keyof Inputs<Id> & string>(
    message: Name,
    fields?: Inputs<Id>[Name],
    options?: RequestOptions,
  ): Promise<void>;
  /** Hears each sound frame that no request waits for. Returns a function that removes the listener. */
  onReport(listener: (frame: Frames<Id>) => void): () => void;
  /** Rejects the requests under way, and closes the link if the client opened it. */
  close(): Promise<void>;
}

/** Values by their names in the device's register map, and in their units. */
export interface NamedAccess {
  read(names: readonly string[], options?: RequestOptions): Promise<Fields>;
  write(name: string, value: unknown, options?: RequestOptions): Promise<void>;
}

export type Client<Id extends ClientId> = Requests<Id> &
  (Id extends 'gd2040' | 'yd2037' | 'art-dio' | 'art-dio-ascii' ? NamedAccess : unknown);
