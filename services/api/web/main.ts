import { CHART_CSS } from '../../../lib/charts/index.js';

const chartStyles = new CSSStyleSheet();
chartStyles.replaceSync(CHART_CSS);
document.adoptedStyleSheets = [chartStyles];
