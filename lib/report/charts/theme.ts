/** Each colour for light and for dark. The first few stay apart for colour-blind readers. */
const TONES = [
  ['#d9661f', '#f59a56'],
  ['#1f6fc4', '#6cb0f5'],
  ['#13866f', '#4cc9ab'],
  ['#a24bb0', '#d693e2'],
  ['#9a7d0a', '#dfc24f'],
  ['#c23a5b', '#f2839c'],
  ['#5a57c9', '#a3a1f7'],
  ['#66727f', '#a2aebb'],
];

export const toneColor = (tone: number): string => `var(--tone-${tone % TONES.length})`;

/** The class that sets `--tone`, so that HTML beside a chart can match one of its series. */
export const toneClass = (tone: number): string => `tone-${tone % TONES.length}`;

const variables = (scheme: 0 | 1): string =>
  TONES.map((tone, index) => `--tone-${index}: ${tone[scheme]};`).join(' ');

export const CHART_CSS = `
:root { ${variables(0)} }
@media (prefers-color-scheme: dark) { :root { ${variables(1)} } }
${TONES.map((_, tone) => `.${toneClass(tone)} { --tone: ${toneColor(tone)}; }`).join('\n')}
.chart { margin: 0; }
.chart svg { display: block; max-width: 100%; height: auto; overflow: visible; }
.chart text { white-space: pre; }
.chart-legend { display: flex; flex-wrap: wrap; gap: 0.1rem 1rem; margin: 0 0 0.5rem; padding: 0;
  list-style: none; font-size: 0.85rem; overflow-wrap: anywhere; }
.chart-legend li::before { content: ''; display: inline-block; width: 0.7em; height: 0.7em;
  margin-right: 0.4em; border-radius: 2px; background: var(--tone); }
`;
