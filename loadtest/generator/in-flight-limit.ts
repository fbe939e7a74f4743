/** Limits the requests in flight. One that finds no place waits its turn, up to the time-out. */
export class InFlightLimit {
  most = 0;
  #count = 0;
  readonly #waiting = new Map<(hasPlace: boolean) => void, NodeJS.Timeout>();

  constructor(private readonly timeoutMs: number) {}

  /** Takes a place if one is free now. */
  tryEnter(): boolean {
    const isFree = this.#waiting.size === 0 && this.#count < this.most;
    if (isFree) this.#count++;
    return isFree;
  }

  /** Resolves with false if none came free in time. */
  enter(): Promise<boolean> {
    return new Promise((resolve) => {
      const giveUp = (): void => {
        this.#waiting.delete(resolve);
        resolve(false);
      };
      this.#waiting.set(resolve, setTimeout(giveUp, this.timeoutMs));
    });
  }

  leave(): void {
    this.#count--;
    for (const [resolve, timer] of this.#waiting) {
      if (this.#count >= this.most) return;
      this.#count++;
      this.#waiting.delete(resolve);
      clearTimeout(timer);
      resolve(true);
    }
  }
}
