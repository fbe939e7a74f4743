import { accessSync, constants } from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';
import { installChromium } from './install-chromium.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const MAC_PLACES = [
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
];

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-proxy-server',
  // Whatever else it tries, no name but this machine's can be looked up.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
];

function canRun(file) {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function findChromium({ CHROMIUM, PATH = '' }) {
  const onPath = (name) => PATH.split(path.delimiter).map((folder) => path.resolve(folder, name));
  if (!CHROMIUM) return [...NAMES.flatMap(onPath), ...MAC_PLACES].find(canRun);
  const chosen = onPath(CHROMIUM).find(canRun);
  if (!chosen) throw new Error(`CHROMIUM is ${CHROMIUM}, which is not a program that can be run`);
  return chosen;
}

/** Starts this machine's Chromium, after installing one if there is none. */
export async function launchBrowser(settings = process.env) {
  const found = findChromium(settings);
  const { executablePath, env } = found ? { executablePath: found } : await installChromium();
  return chromium.launch({ executablePath, env: { ...process.env, ...env }, args: FLAGS });
}
