/** The base of every error that this library throws for misuse or a time-out. */
export class SyncError extends Error {
  override name = 'SyncError';
}

/** A blocking call ran out of time. It took nothing and changed nothing. */
export class TimeoutError extends SyncError {
  override name = 'TimeoutError';
}

/** A lock was released while it was not held in that mode. */
export class UnlockError extends SyncError {
  override name = 'UnlockError';
}

/** A wait group was told of more finished tasks than were added. */
export class NegativeWaitGroupError extends SyncError {
  override name = 'NegativeWaitGroupError';
}

/** A closed channel was sent to, or closed again. */
export class ChannelClosedError extends SyncError {
  override name = 'ChannelClosedError';
  /** How many of its values a `sendMany` had sent before the channel was closed. */
  sent = 0;
}

/** A second thread sent to a channel for one sender, or a baton was passed by the wrong end. */
export class OutOfTurnError extends SyncError {
  override name = 'OutOfTurnError';
}
