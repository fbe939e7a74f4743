// How far each entry of the browser's history was scrolled. The browser would go back there
// before the view has loaded, when the page is still too short.
history.scrollRestoration = 'manual';

let entry = '';

/** A place counts from here, since a notice above the view may come and go. */
const viewTop = (): number => document.querySelector('main')!.offsetTop;

const savePlace = (): void => sessionStorage.setItem(`place ${entry}`, String(scrollY - viewTop()));
addEventListener('pagehide', savePlace);

/** Call it on arriving at an entry. It returns what scrolls to where that entry was left. */
export function changePlace(): () => void {
  if (entry) savePlace();
  entry = (history.state as string | null) ?? String(Math.random());
  history.replaceState(entry, '');
  const place = sessionStorage.getItem(`place ${entry}`);
  return () => scrollTo(0, place === null ? 0 : viewTop() + Number(place));
}
