import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import type { Phase, Scenario } from '../../lib/spec/load/scenario.js';
import { connectionsAt, type CrewPlace } from './crew.js';
import {
  loadAutocannon,
  runClients,
  suitsAutocannon,
  type Leftover,
} from './http/autocannon-clients.js';
import { classify, sampleOf } from './http/outcome.js';
import { RequestSource, type JobTarget, type Outgoing } from './http/outgoing.js';
import { Reply } from './http/reply.js';
import { UndiciSender } from './http/sender.js';
import { InFlightLimit } from './in-flight-limit.js';
import type { Observation } from './tally/tally.js';

/** Keeps a client from spinning against a server that refuses at once. */
const PAUSE_AFTER_REFUSAL_MS = 10;

/** Timers count whole milliseconds. To wait out the last one would add it to every latency. */
const TIMER_GRAIN_MS = 1;
/** How soon a sleep sees a stop. */
const LONGEST_SLEEP_MS = 100;

/** Overdue requests that go out before answers are read again. */
const LATE_AT_ONCE = 4;

export interface RunningPhase {
  /** Resolves, once its last request has ended, with the time at which the phase was over. */
  settled: Promise<number>;
}

type Observe = (observation: Observation) => void;

/** One phase as it runs at this generator. */
interface Drive {
  connections: number;
  endsAt: number;
  lastAnswerAt: number;
  draw: () => Outgoing;
  observe: Observe;
}

const wasRefused = ({ request, breakage }: Reply, { job }: Observation): boolean =>
  'spec' in request.entry ? !job : breakage !== undefined;

/** Sends this generator's part of a phase's requests. */
export class Driver {
  /** Requests that are due or sent, and have not ended or were broken by a stop. */
  unanswered = 0;
  readonly sender: UndiciSender;
  readonly #source: RequestSource;
  readonly #limit: InFlightLimit;
  /** Once a client has had to leave it, no later phase uses it, so that compared phases are alike. */
  #usesAutocannon: boolean;

  constructor(
    private readonly scenario: Scenario,
    service: JobTarget | undefined,
    private readonly place: CrewPlace,
    private readonly signal: AbortSignal,
  ) {
    this.sender = new UndiciSender(scenario.timeoutSeconds * 1000);
    this.#limit = new InFlightLimit(scenario.timeoutSeconds * 1000);
    this.#source = new RequestSource(scenario, place, service);
    this.#usesAutocannon = suitsAutocannon(scenario, service?.url);
    if (this.#usesAutocannon && scenario.phases.some(({ rate }) => !rate)) loadAutocannon();
  }

  /** Resolves when the phase has nothing more to send, which at a fixed rate is before its answers are in. */
  async drive(phase: Phase, startsAt: number, observe: Observe): Promise<RunningPhase> {
    const drive = {
      connections: connectionsAt(this.place, phase.connections),
      endsAt: startsAt + phase.seconds * 1000,
      lastAnswerAt: 0,
      draw: this.#source.drawFrom(phase.mix),
      observe,
    };
    const pending = new Set<Promise<void>>();
    await this.sleepUntil(startsAt);
    if (drive.connections > 0 && !this.signal.aborted) {
      if (phase.rate === undefined) await this.#runClients(drive);
      else await this.#pace(phase, startsAt, drive, pending);
    }
    await this.sleepUntil(drive.endsAt);
    return { settled: Promise.all(pending).then(() => Math.max(drive.endsAt, drive.lastAnswerAt)) };
  }

  /** It may end up to a millisecond early. */
  async sleepUntil(time: number): Promise<void> {
    for (let left; (left = time - performance.now()) > TIMER_GRAIN_MS && !this.signal.aborted;)
      await delay(Math.min(LONGEST_SLEEP_MS, Math.floor(left)));
  }

  #goesOn({ endsAt }: Drive, now = performance.now()): boolean {
    return now < endsAt && !this.signal.aborted;
  }

  async #runClients(drive: Drive): Promise<void> {
    const { connections, draw } = drive;
    const loops: Promise<void>[] = [];
    const onReply = (reply: Reply, sentAt: number): boolean =>
      !wasRefused(reply, this.#observe(drive, reply, sentAt)) &&
      this.#goesOn(drive, drive.lastAnswerAt);
    const onLeave = (leftover: Leftover): void => {
      if (leftover || this.#goesOn(drive)) this.#usesAutocannon = false;
      loops.push(this.#loop(drive, leftover));
    };
    this.unanswered += connections;
    if (this.#usesAutocannon)
      await runClients(connections, this.scenario.timeoutSeconds, this.signal, {
        draw,
        onReply,
        onLeave,
      });
    else while (loops.length < connections) loops.push(this.#loop(drive));
    await Promise.all(loops);
  }

  /** One client on undici. It may take over from one of autocannon's. */
  async #loop(drive: Drive, leftover?: Leftover): Promise<void> {
    const { sender } = this;
    if (typeof leftover === 'object') {
      const reply = await sender.resendIfSafe(leftover.broken, drive.connections);
      this.#observe(drive, reply, leftover.sentAt);
    }
    // One that was given up is not counted, so another takes its place even if the time is over.
    for (let isOwed = leftover === 'given up'; isOwed || this.#goesOn(drive); isOwed = false) {
      const sentAt = performance.now();
      const reply = await sender.send(drive.draw(), drive.connections);
      if (wasRefused(reply, this.#observe(drive, reply, sentAt)))
        await delay(PAUSE_AFTER_REFUSAL_MS);
    }
    if (!this.signal.aborted) this.unanswered--;
  }

  /**
   * Each arrival has its time fixed beforehand, so a slow answer neither delays nor excuses the
   * next. Generators take them in turns, so the service sees the same stream from one or many.
   */
  async #pace(
    phase: Phase,
    startsAt: number,
    drive: Drive,
    pending: Set<Promise<void>>,
  ): Promise<void> {
    const count = Math.max(1, Math.round(phase.seconds * phase.rate!));
    const senders = Math.min(this.place.count, phase.connections);
    this.#limit.most = drive.connections;
    for (let index = this.place.index, late = 0; index < count; index += senders) {
      const plannedAt = startsAt + (index * 1000) / phase.rate!;
      await this.sleepUntil(plannedAt);
      // Catching up with no answer read would open a connection for each, and fall further behind.
      if (performance.now() - plannedAt > TIMER_GRAIN_MS && ++late % LATE_AT_ONCE === 0)
        await nextTurn();
      if (this.signal.aborted) return;
      const arrival = this.#arrive(drive, plannedAt).finally(() => pending.delete(arrival));
      pending.add(arrival);
    }
  }

  async #arrive(drive: Drive, plannedAt: number): Promise<void> {
    const [now, request] = [performance.now(), drive.draw()];
    const wasHeld = !this.#limit.tryEnter();
    let reply: Reply;
    this.unanswered++;
    if (!wasHeld || (await this.#limit.enter())) {
      reply = await this.sender.send(request, drive.connections);
      this.#limit.leave();
    } else {
      reply = new Reply(request);
      reply.breakage = { outcome: 'unsent' };
    }
    if (!this.signal.aborted) this.unanswered--;
    this.#observe(drive, reply, Math.min(now, plannedAt), Math.max(0, now - plannedAt), wasHeld);
  }

  #observe(
    drive: Drive,
    reply: Reply,
    from: number,
    lateMs?: number,
    wasHeld = false,
  ): Observation {
    const latencyMs = (drive.lastAnswerAt = performance.now()) - from;
    const { outcome, cause, job } = classify(reply);
    const {
      status,
      request: { entry, traceId },
    } = reply;
    const sample = outcome === 'ok' ? undefined : () => sampleOf(reply, job);
    const observation = {
      name: entry.name,
      outcome,
      status,
      cause,
      latencyMs,
      lateMs,
      wasHeld,
      job,
      traceId,
      sample,
    };
    // A stop breaks the requests that are open, which is no fault of their target's.
    if (!this.signal.aborted) drive.observe(observation);
    return observation;
  }
}
