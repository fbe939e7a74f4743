import type { LoadReport } from './load-report.js';

/** Links the slowest requests to their target's own traces. */
export const withTraceLinks = (report: LoadReport, jaegerUrl: string | undefined): LoadReport => ({
  ...report,
  slowest: report.slowest.map((one) =>
    jaegerUrl && one.traceId ? { ...one, traceUrl: `${jaegerUrl}/trace/${one.traceId}` } : one,
  ),
});
