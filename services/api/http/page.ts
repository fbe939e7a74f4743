import path from 'node:path';
import express from 'express';

/** Written by scripts/bundle-page.js. */
const PUBLIC = path.join(import.meta.dirname, '../public');

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // Only the templates in our own source can become markup.
  "require-trusted-types-for 'script'",
  'trusted-types lit-html',
].join('; ');

const HEADERS = {
  'Content-Security-Policy': POLICY,
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  // The names never change, so a browser must ask whether its copy is current.
  'Cache-Control': 'no-cache',
};

/** Serves the web page. It holds no data, so it needs no token. */
export function pageRouter(): express.Router {
  const files = express.static(PUBLIC, {
    cacheControl: false,
    redirect: false,
    setHeaders: (response) => response.set(HEADERS),
  });
  // Other paths must not cost a look at the disk.
  return express.Router().get(['/', '/assets/:file'], files);
}
