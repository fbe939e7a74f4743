interface Lease<Owner> {
  owner: Owner;
  id: number;
  count: number;
  cpus?: number[];
}

/**
 * Gives each core to one job at a time. Strictly first come, first served: a narrow job may not
 * take a free core while a wide one waits ahead of it, or the wide one might wait for ever.
 */
export class CoreLeases<Owner> {
  #leases: Lease<Owner>[] = [];

  /** `cores` are in order of preference. */
  constructor(
    private readonly cores: number[],
    private readonly onGrant: (owner: Owner, id: number, cpus: number[]) => void,
  ) {}

  /** A job that is wider than the machine gets all of it. */
  request(owner: Owner, id: number, count: number): void {
    this.#leases.push({ owner, id, count: Math.min(count, this.cores.length) });
    this.#grant();
  }

  /** Ends a lease or withdraws a request; with no `id`, all of that owner's. */
  release(owner: Owner, id?: number): void {
    const isReleased = (lease: Lease<Owner>): boolean =>
      lease.owner === owner && (id ?? lease.id) === lease.id;
    this.#leases = this.#leases.filter((lease) => !isReleased(lease));
    this.#grant();
  }

  #grant(): void {
    const taken = new Set(this.#leases.flatMap(({ cpus = [] }) => cpus));
    const free = this.cores.filter((cpu) => !taken.has(cpu));
    for (const lease of this.#leases) {
      if (lease.cpus) continue;
      if (lease.count > free.length) return;
      lease.cpus = free.splice(0, lease.count);
      this.onGrant(lease.owner, lease.id, lease.cpus);
    }
  }
}
