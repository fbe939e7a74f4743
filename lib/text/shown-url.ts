// A URL without its credentials. No imports, so that the web page can use it too.

export const REDACTED = 'REDACTED';

const SECRET_WORD =
  /key(?!word)|token|secret|passw|signature|credential|session|jwt|(^|[^a-z])(pass|pwd|auth|sig|sid|code)$/i;

/** By its name, or by being as long as a key is. */
const isSecret = (name: string, value: string): boolean =>
  SECRET_WORD.test(name) || value.length >= 16;

const PARAMETER = /([^?&=]*)=([^&]+)/g;

/** As they are written. */
export const secretParameters = ({ search }: URL): string[] =>
  [...search.matchAll(PARAMETER)].flatMap(([, name, value]) =>
    isSecret(name!, value!) ? value! : [],
  );

/** It still shows that there was a login. */
export function redactedUrl(written: string): string {
  const { protocol, username, password, host, pathname, search } = new URL(written);
  const query = search.replace(PARAMETER, (whole, name: string, value: string) =>
    isSecret(name, value) ? `${name}=${REDACTED}` : whole,
  );
  return `${protocol}//${username || password ? `${REDACTED}@` : ''}${host}${pathname}${query}`;
}

/** For a name in a report. */
export const shownUrl = (written: string): string =>
  redactedUrl(written).replace(`//${REDACTED}@`, '//');
