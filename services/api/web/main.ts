import { html, render } from 'lit-html';
import { CHART_CSS } from '../../../lib/report/charts/index.js';
import { ServiceError } from '../../../lib/client/client.js';
import { changePlace } from './place.js';
import { troubleView, watchReadiness } from './status.js';
import { apiReference } from './views/api-reference.js';
import { fleet } from './views/fleet.js';
import { historyView } from './views/history.js';
import { job } from './views/job.js';
import { live } from './views/live.js';
import { loadView } from './views/load.js';
import { buildView, runView } from './views/run.js';
import { sideBySide } from './views/side-by-side.js';
import { Visit, type View } from './visit.js';

const VIEWS: Record<string, View> = {
  '': runView,
  build: buildView,
  jobs: job,
  load: loadView,
  live,
  history: historyView,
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

const chartStyles = new CSSStyleSheet();
chartStyles.replaceSync(CHART_CSS);
document.adoptedStyleSheets = [chartStyles];

let leaving = new AbortController();

async function route(): Promise<void> {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const visit = new Visit(signal, changePlace());
  const links = Object.entries(MENU).map(
    ([path, label]) =>
      html`<a href="#/${path}" aria-current=${path === visit.name ? 'page' : 'false'}>${label}</a>`,
  );
  render(links, document.querySelector('nav')!);

  void watchReadiness(signal);
  try {
    if (!Object.hasOwn(VIEWS, visit.name))
      throw new ServiceError(404, 'this page has no such view');
    await VIEWS[visit.name]!(visit);
  } catch (error) {
    visit.show(() => troubleView(error as Error, () => void route()));
  }
}

addEventListener('hashchange', () => {
  void route();
  document.querySelector('main')!.focus({ preventScroll: true });
});
void route();
