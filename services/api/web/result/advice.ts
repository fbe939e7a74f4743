import { html, type TemplateResult } from 'lit-html';
import type { Advice } from '../../../../lib/result/results.js';
import { adviceHeadline, howToRun } from '../../../../lib/report/wording.js';

export const adviceView = (advice: Advice): TemplateResult =>
  html`<p class="lead">${adviceHeadline(advice)}</p>
    <p>${advice.reason}</p>
    <p>${advice.runnerUp.cost}</p>
    <p class="quiet">${howToRun(advice)}</p>
    <pre class="command" tabindex="0">${advice.code}</pre>`;
