/** Where a queue's server is. No message here quotes the URL, which may hold a password. */
import { isIP } from 'node:net';
import { InputError } from '../../core/errors.js';

export interface Address {
  /** Without the user and the password. */
  shown: string;
  options: { host: string; port: number; db: number; username?: string; password?: string; tls?: object };
}

const DEFAULT_PORT = 6379;

export function parseAddress(text: string): Address {
  try {
    const { protocol, host, hostname, port, pathname, search, hash, username, password } = new URL(text);
    if (!/^rediss?:$/.test(protocol) || !hostname || !/^\/?\d*$/.test(pathname) || search || hash) throw new URIError();
    const server = hostname.replace(/^\[|\]$/g, '');
    // A TLS proxy routes by the server's name, which Node does not send unasked. An IP address is not allowed there.
    const tls = isIP(server) ? {} : { servername: server };
    const options = {
      host: server,
      port: Number(port || DEFAULT_PORT),
      db: Number(pathname.slice(1)),
      username: decodeURIComponent(username) || undefined,
      password: decodeURIComponent(password) || process.env.BILEVEL_QUEUE_PASSWORD || undefined,
      tls: protocol === 'rediss:' ? tls : undefined,
    };
    return { shown: `${protocol}//${host}${pathname}`, options };
  } catch {
    throw new InputError(
      '--queue must have the form redis://HOST[:PORT][/DATABASE], or rediss:// for TLS, with any USER:PASSWORD@ before the host; ' +
        'in a password, write / ? # % as %2F %3F %23 %25',
    );
  }
}
