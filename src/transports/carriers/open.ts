import { mustBe } from '../../support/error.js';
import type { Link, LinkEvent } from '../links/link.js';
import { openLink } from '../links/open-link.js';
import type { PduPort } from '../port.js';
import { Mailbox } from './mailbox.js';
import { partnerOf, pduLengthOf, type Role, type Sizes } from './sizes.js';

export interface PortOptions extends Sizes {
  readonly link: string | Link;
  readonly role: Role;
  readonly carrier?: string;
  readonly carrierOptions?: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly channel?: number;
  readonly onPdu?: (pdu: Uint8Array) => void;
  readonly onEvent?: (event: LinkEvent) => void;
}

export async function openPort(options: PortOptions): Promise<PduPort & { readonly link: Link }> {
  const { role, onEvent, onPdu } = options;
  const mailbox = new Mailbox(pduLengthOf(partnerOf(role), options));
  if (options.carrier !== undefined) throw mustBe('INVALID_OPTION', 'carrier', 'left out', options.carrier);
  const owned = typeof options.link === 'string';
  const link =
    typeof options.link === 'string'
      ? await openLink(options.link, { listen: role === 'slave', onEvent })
      : options.link;
  const stop = link.onData((pdu) => {
    mailbox.put(pdu);
    onPdu?.(pdu);
  });
  return {
    link,
    receive: () => mailbox.take(),
    send: (pdu) => void link.send(pdu, { key: mailbox }),
    close: async () => {
      stop();
      if (owned) await link.close();
    },
  };
}
