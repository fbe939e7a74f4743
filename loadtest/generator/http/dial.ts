import net from 'node:net';
import tls from 'node:tls';

export interface Dialled {
  socket: net.Socket;
  /** Resolves when the socket can carry a request, or has failed. */
  settled: Promise<void>;
}

export type Dial = () => Dialled;

/** autocannon would check no certificate, and so send the token to anyone. */
export function dialFor(url: string): Dial {
  const { protocol, hostname, port } = new URL(url);
  const isSecure = protocol === 'https:';
  const host = hostname.replace(/^\[|\]$/g, '');
  const address = { host, port: Number(port) || (isSecure ? 443 : 80), allowHalfOpen: true };
  const servername = net.isIP(host) ? undefined : host;
  // Clients resume a session, which spares them most of a handshake's work.
  let session: Buffer | undefined;
  return () => {
    const socket = isSecure
      ? tls.connect({ ...address, servername, session }).on('session', (next) => (session = next))
      : net.connect(address);
    const settled = new Promise<void>((resolve) =>
      socket.once(isSecure ? 'secureConnect' : 'connect', resolve).once('close', () => resolve()),
    );
    return { socket: socket.setNoDelay(), settled };
  };
}
