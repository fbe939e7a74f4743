import { ServiceClient } from '../lib/client/client.js';
import { quote, refuse } from '../lib/spec/input/input-error.js';
import { withScheme } from '../lib/spec/load/url-scenario.js';

/** From `--url` and `--token`. */
export function clientFor(url: string, token: string | undefined): ServiceClient {
  const full = withScheme(url);
  if (!/^https?:/i.test(full) || !URL.canParse(full))
    refuse('--url', `must be like http://127.0.0.1:3000, not ${quote(url)}`);
  if (new URL(full).username) refuse('--url', 'must not hold a user or password: use --token');
  if (!/^[!-~]*$/.test(token?.trim() ?? '')) refuse('--token', 'must be ASCII with no spaces');
  return new ServiceClient(full, token?.trim());
}
