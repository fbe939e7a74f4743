// The program of the API process under `counterlab up`.
import {
  installDiagnostics,
  parentRequestedStop,
  tellParent,
} from '../../lib/platform/lifecycle.js';
import { readSettings } from '../../lib/platform/settings.js';
import { serveApi } from './serve.js';

const settings = readSettings();
installDiagnostics('api', settings);
await serveApi(settings, parentRequestedStop(), (port) => tellParent({ type: 'ready', port }));
