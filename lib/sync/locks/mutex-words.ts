import { threadId } from 'node:worker_threads';

/**
 * The lock word: FREE, or LOCKED and the holder's `threadId`, with SLEEPERS if the holder must wake
 * somebody as it leaves. The next waiter and async waiters sleep on it, and are all woken together.
 */
export const STATE = 0;
export const FREE = 0;
export const LOCKED = 1;
export const SLEEPERS = 2;
export const HOLDER_SHIFT = 2;
export const LOCKED_BY_ME = (threadId << HOLDER_SHIFT) | LOCKED;

/**
 * Other waiters sleep on this word, and are called one at a time, in order. It asks for turns and
 * excludes nobody, so nothing that a dead waiter leaves in it can shut the lock.
 */
export const QUEUE = 1;
/** Set before a sleep and cleared by a call, so that no call is slept through. */
export const WAITING = 1;
/** A waiter has been woken, and has yet to run. */
export const CALLED = 2;
/** 0, or the arrival stamp of the waiter whose turn it is. */
export const NEXT_WAITER = ~(WAITING | CALLED);
