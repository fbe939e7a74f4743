import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import path from 'node:path';
import { freePort, scratchFolder, startProcess } from './processes.js';
import { findProgram } from './programs.js';
import { until } from './until.js';

const SELF_SIGNED =
  'req -x509 -newkey rsa:2048 -nodes -days 2 -keyout key.pem -out cert.pem -subj /CN=localhost -addext subjectAltName=DNS:localhost';

/** A real nginx in front of `upstream`, under the path /lab. `settings` go in its location block. */
export async function startNginx(upstream, { settings = '', isSecure = false } = {}) {
  const [{ file, env }, port, folder] = [
    await findProgram('nginx'),
    await freePort(),
    scratchFolder(),
  ];
  if (isSecure) execFileSync('openssl', SELF_SIGNED.split(' '), { cwd: folder, stdio: 'ignore' });
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  writeFileSync(
    path.join(folder, 'nginx.conf'),
    `daemon off; pid nginx.pid; error_log stderr;
    events { worker_connections 1024; }
    http {
      access_log off;
      ${temporary.map((name) => `${name}_temp_path ${name};`).join(' ')}
      server {
        listen 127.0.0.1:${port} ${isSecure ? 'ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem' : ''};
        location /moved/ { return 301 /lab/v1/presets; }
        location /lab/ { proxy_pass ${upstream}/; proxy_max_temp_file_size 0; ${settings} }
      }
    }`,
  );
  const handle = startProcess(file, ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], { env });
  await until('nginx to listen', async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    return socket.destroy();
  });
  const origin = isSecure ? `https://localhost:${port}` : `http://127.0.0.1:${port}`;
  return Object.assign(handle, {
    url: `${origin}/lab`,
    certificate: path.join(folder, 'cert.pem'),
  });
}
