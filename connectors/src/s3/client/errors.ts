import { FatalError } from "penstock";

interface SdkError extends Error {
  readonly code?: string;
  readonly $metadata?: { readonly httpStatusCode?: number };
}

const PASSING_NAMES =
  /^(RequestTimeout|RequestTimeTooSkewed|SlowDown|Throttling.*|InternalError|BadDigest|IncompleteBody|ExpiredToken|ConditionalRequestConflict|OperationAborted)$/;
const WRONG_KEYS = "the store does not accept the credentials. Check them";
const ADVICE: Partial<Record<string, string>> = {
  NoSuchBucket: "the bucket does not exist. Create it, or correct the path",
  InvalidBucketName: "no bucket may have that name. Correct the path",
  InvalidAccessKeyId: WRONG_KEYS,
  SignatureDoesNotMatch: WRONG_KEYS,
  PermanentRedirect: "the bucket is in another region. Set that region",
  AuthorizationHeaderMalformed: "the bucket may be in another region. Check the region",
  KeyTooLongError: "the key is too long. Use a shorter path",
};

export const statusOf = (error: unknown): number | undefined =>
  (error as SdkError | undefined)?.$metadata?.httpStatusCode;

/** Whether the object or the upload is not there, as opposed to its bucket. */
export const isMissing = (error: unknown): boolean =>
  statusOf(error) === 404 && (error as Error).name !== "NoSuchBucket";

/** Whether the same request may well succeed later: throttling, a fault of the store, or one of the network. */
export function isPassing(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  return (
    PASSING_NAMES.test((error as Error).name) || status < 300 || status === 429 || (status >= 500 && status !== 501)
  );
}

export function reasonOf(error: unknown): string {
  const { name, message, code } = error as SdkError;
  const status = statusOf(error);
  const said = [name, message].filter((text) => text && !/^(Error|Unknown(Error)?)$/.test(text));
  return `${status ? `${status} ` : ""}${said.join(": ") || (code ?? "")}`.trim();
}

/** For what no retry or restart will mend. `permission` is the one that the request needs. */
export function asFatal(error: unknown, what: string, permission: string): FatalError | undefined {
  const { name, message } = error as SdkError;
  const advice =
    ADVICE[name] ??
    (statusOf(error) === 403 && !isPassing(error)
      ? `access is denied. Check the credentials, and allow them ${permission}`
      : undefined) ??
    (name === "CredentialsProviderError" && message.includes("any providers")
      ? "there are no credentials. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or another source that the AWS SDK knows"
      : undefined) ??
    (message === "Region is missing" ? "no region is set. Set AWS_REGION" : undefined);
  // The SDK's error is left out, for it may quote a signed request.
  return advice === undefined ? undefined : new FatalError(`Cannot ${what}: ${advice}.`);
}
