// What a call comes to in virtual time.

/** Its `result` is set when the call ends. */
export interface Pending<T> {
  result?: T | Error
}
