import { html, render, type TemplateResult } from 'lit-html';
import { CHART_CSS } from '../../../lib/report/charts/index.js';
import { ServiceError } from '../../../lib/client/client.js';
import { notice } from './parts.js';
import { service } from './service.js';
import { trouble } from './trouble.js';
import { pause, type View } from './view.js';
import { apiReference } from './views/api-reference.js';
import { fleet } from './views/fleet.js';
import { history } from './views/history.js';
import { job } from './views/job.js';
import { live } from './views/live.js';
import { loadView } from './views/load.js';
import { runView } from './views/run.js';
import { sideBySide } from './views/side-by-side.js';

const VIEWS: Record<string, View> = {
  '': runView,
  jobs: job,
  load: loadView,
  live,
  history,
  compare: sideBySide,
  fleet,
  api: apiReference,
};
const MENU = {
  '': 'Run',
  load: 'Load',
  live: 'Live',
  history: 'History',
  fleet: 'Fleet',
  api: 'API',
};
const RECHECK_MS = 2000;

const chartStyles = new CSSStyleSheet();
chartStyles.replaceSync(CHART_CSS);
document.adoptedStyleSheets = [chartStyles];

const main = document.querySelector('main')!;
let leaving = new AbortController();

/** Asks again only while something is wrong, so that an open page leaves a healthy service alone. */
async function watchReadiness(signal: AbortSignal, onRecovered: () => void): Promise<void> {
  for (let wasDown = false; !signal.aborted; wasDown = true) {
    const problem = await service()
      .json('/readyz')
      .then(
        () => undefined,
        ({ message }: Error) => message,
      );
    render(
      problem && notice('warning', 'Jobs cannot run now:', problem),
      document.querySelector<HTMLElement>('#status')!,
    );
    if (!problem) return wasDown && !signal.aborted ? onRecovered() : undefined;
    await pause(RECHECK_MS);
  }
}

function route(): void {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [name = '', ...params] = location.hash.replace(/^#\/?/, '').split('/');
  const links = Object.entries(MENU).map(
    ([path, label]) =>
      html`<a href="#/${path}" aria-current=${path === name ? 'page' : 'false'}>${label}</a>`,
  );
  render(links, document.querySelector('nav')!);

  const show = (content: TemplateResult): void => {
    if (signal.aborted) return;
    render(content, main);
    document.title = `${main.querySelector('h1')?.textContent ?? 'Loading'} · counterlab`;
  };
  show(html`<p class="quiet" role="status">Loading…</p>`);
  let hasFailed = false;
  const watch = (): void => void watchReadiness(signal, () => hasFailed && route());
  const view = Object.hasOwn(VIEWS, name)
    ? VIEWS[name]!
    : () => Promise.reject(new ServiceError(404, 'this page has no such view'));
  watch();
  view({ params, show, signal }).catch((error: unknown) => {
    if (signal.aborted) return;
    hasFailed = true;
    show(trouble(error, route));
    watch();
  });
}

addEventListener('hashchange', () => {
  route();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
route();
