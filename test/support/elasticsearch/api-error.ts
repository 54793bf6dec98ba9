/** A failure as the API reports it, of a whole request or of one item. */
export class ApiError extends Error {
  constructor(status, type, reason) {
    super(reason);
    Object.assign(this, { status, error: { type, reason } });
  }
}

export const illegal = (reason) => new ApiError(400, 'illegal_argument_exception', reason);

/** The server takes no member that it does not know. */
export function allowOnly(object, known, where) {
  const unknown = Object.keys(object).find((key) => !known.includes(key));
  if (unknown) throw illegal(`${where} contains an unknown parameter [${unknown}]`);
}
