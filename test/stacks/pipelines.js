// What log pipelines do to a text. Each takes the text and a source of random whole numbers.

const linesOf = (text) => text.replace(/\n$/, '').split('\n');
const eachLine = (change) => (text, below) =>
  linesOf(text)
    .map((line, index) => `${change(line, below, index)}\n`)
    .join('');
const two = (number) => String(number).padStart(2, '0');

/** Go trims the zeros from a fraction, and the point too if none is left. */
const time = (below) =>
  `2026-03-0${2 + below(2)}T10:15:${two(below(60))}${`.${below(1e9)}`.slice(0, below(11)).replace(/\.$/, '')}Z`;
const syslogTime = (below) => `${['Feb 28', 'Mar  1', 'Mar 10'][below(3)]} 10:15:${two(below(60))}`;
const eventId = (below) =>
  [8, 4, 4, 4, 12]
    .map((length) => Array.from({ length }, () => below(16).toString(16)).join(''))
    .join('-');

/** Go's encoder also escapes what HTML cares for. */
const goJson = (value) =>
  JSON.stringify(value).replace(/[<>&]/g, (one) => `\\u00${one.charCodeAt(0).toString(16)}`);
const logfmt = (text) => (/^[^\s"=\\]+$/.test(text) ? text : JSON.stringify(text));
const rsyslog = (text) => text.replaceAll('\t', '#011').replaceAll('\n', '#012');

/** Runtimes cut a line at some length. Here it is any from `least` on. */
function parts(line, below, least = 1) {
  const cut = below(4) === 0 && line.length > least ? least + below(line.length - least) : 0;
  return cut > 0 ? [line.slice(0, cut), ...parts(line.slice(cut), below)] : [line];
}

/** `line` for this writer, at times after a line of another that looks like part of a stack. */
const beside = (write) =>
  eachLine((line, below) => {
    const noise =
      below(3) === 0 ? [write(['retry()', '\tcart.go:88', ''][below(3)], below, 2)] : [];
    return [...noise, write(line, below, 1)].join('\n');
  });
const streamOf = (writer) => (writer === 1 ? 'stderr' : 'stdout');

/** Each gives every line a record or a margin of its own. */
export const BY_LINE = {
  'kubectl --timestamps': eachLine((line, below) => `${time(below)} ${line}`),
  'kubectl --prefix': beside(
    (line, below, n) => `[pod/shop-7d9f-x${n}k/app] ${time(below)} ${line}`,
  ),
  'docker compose': beside((line, _, n) => `worker-${n === 1 ? '1 ' : '10'} | ${line}`.trimEnd()),
  containerd: beside((line, below, n) =>
    parts(line, below)
      .map(
        (part, at, all) =>
          `${time(below)} ${streamOf(n)} ${at < all.length - 1 ? 'P' : 'F'} ${part}`,
      )
      .join('\n'),
  ),
  "Docker's file": beside((line, below, n) =>
    goJson({ log: `${line}\n`, stream: streamOf(n), time: time(below) }),
  ),
  'go test -json': beside((line, below, n) =>
    parts(`${line}\n`, below, 64)
      .map((Output) =>
        goJson({ Time: time(below), Action: 'output', Package: `shop/p${n}`, Output }),
      )
      .join('\n'),
  ),
  Logstash: eachLine((message) => JSON.stringify({ message, event: { original: message } })),
  'Fluent Bit': beside((log, below, n) =>
    JSON.stringify({ date: below(1e9), log, kubernetes: { pod_name: `shop-${n}` } }),
  ),
  journalctl: (text, below) =>
    beside((line, _, n) => `${syslogTime(below)} box shop[${n}07]: ${line.trim()}`)(
      text.replace(/\n+/g, '\n'),
      below,
    ),
  'journalctl -o short-monotonic': eachLine(
    (line, below) => `[${String(below(2e5)).padStart(5)}.${below(1e6)}] box shop[7]: ${line}`,
  ),
  'journalctl -o json': beside((MESSAGE, below, n) =>
    JSON.stringify({ __CURSOR: eventId(below), MESSAGE, _PID: String(n) }),
  ),
  rsyslog: eachLine((line, below) => `${syslogTime(below)} box shop: ${rsyslog(line)}`),
  'RFC 5424': beside(
    (line, below, n) => `<${below(190)}>1 ${time(below)} box shop ${n} - - ${line}`,
  ),
  klog: eachLine(
    (line, below) =>
      `E030${below(9)} 10:15:07.${below(1e6)} ${String(below(1e4)).padStart(7)} up.go:12] ${line}`,
  ),
  logfmt: eachLine(
    (line, below) => `time=${time(below)} level=error msg=${logfmt(line)} n=${below(99)}`,
  ),
  'a console logger': eachLine(
    (line, below) => `${below(12)}:04PM \x1b[31mERR\x1b[0m ${line} part=cart n=${below(999)}`,
  ),
  'GitHub Actions': eachLine((line, below) => `test (20)\tRun go test\t${time(below)} ${line}`),
  'an id for each event': eachLine(
    (line, below) => `${time(below)}\t${eventId(below)}\tINFO\t${line}`,
  ),
  'cat -n': eachLine((line, _, index) => `${String(index + 95).padStart(6)}\t${line}`),
  'grep -Hn': eachLine((line, _, index) => `app.log:${index + 1}:${line}`),
  'a quoted mail': eachLine((line) => `> > ${line}`.trimEnd()),
};

const amid = (line) =>
  `{"level":"info","msg":"it's \\"up\\""}\n${line}\n{"level":"info","msg":"done (1)"}\n`;

/** Each is handed the whole text at once. */
export const WHOLE = {
  'a field of JSON': (stack) => amid(goJson({ level: 'error', err: { stack }, port: 80 })),
  'indented JSON': (stack) => `${JSON.stringify([{ at: 1, textPayload: stack }], null, 2)}\n`,
  'a list of lines': (text) => amid(JSON.stringify({ msg: 'x', stack: linesOf(text), at: 'y' })),
  'an indented list of lines': (text) => `${JSON.stringify({ stack: linesOf(text) }, null, 2)}\n`,
  'a field of logfmt': (text, below) => `time=${time(below)} stack=${JSON.stringify(text)} id=7\n`,
  "zap's console": (stack, below) =>
    `${time(below)}\tERROR\tit's down\t${JSON.stringify({ stack })}\n`,
  "Go's log": (text) =>
    `2026/03/02 10:15:07 up.go:12: recovered: ${text}2026/03/02 10:15:09 charge(order 17)\n`,
  "a test's log": (text) =>
    `    up_test.go:12: ${linesOf(text).join('\n        ')}\n--- FAIL: TestUp (0.00s)\n`,
  'bare escapes': (text) => `ERROR ${JSON.stringify(text).slice(1, -1)}\n`,
  'one message of rsyslog': (text, below) => `${syslogTime(below)} box shop: ${rsyslog(text)}\n`,
  "BusyBox's syslog": (text) => `box shop: ${text.replaceAll('\n', '^J').replaceAll('\t', '^I')}\n`,
  'an attribute of XML': (text) =>
    `<failure message="${text.replace(/[&<>"\n\t]/g, (one) => `&#${one.charCodeAt(0)};`)}"/>\n`,
  'a field and its copy': (message) =>
    amid(goJson({ message, event: { original: goJson({ message }) } })),
  "journald's list of bytes": (text) => amid(goJson({ MESSAGE: [...Buffer.from(text)] })),
  'an annotation': (text) => `::error::${text.replace(/[%\n]/g, encodeURIComponent)}\n`,
};
