/** Starts Python in a worker, and opens the model. */
export function load(options?: {
  /** Called with the share that is done, from 0 to 1. */
  onProgress?: (share: number) => void;
  /** Keep the files of this folder, so that its pages open with no network. The default is true. */
  offline?: boolean;
}): Promise<Recognizer>;

export interface Recognizer extends EventTarget {
  /** The model's words, or the intents of its sentences. */
  readonly words: string[];
  /** Empty unless the site was exported with a wake word. */
  readonly wakeWords: string[];
  /** The confidence that an answer needs. */
  readonly threshold: number;
  readonly sampleRate: number;
  readonly isListening: boolean;
  /** Opens the microphone. Call it in a click. If that fails, the error says what the user can do. */
  start(): Promise<void>;
  stop(): Promise<void>;
  /** The word or sentence in one recording, of any format that the browser plays. */
  recognize(file: Blob | ArrayBuffer): Promise<Result>;
  /** What is left out stays as it is. Null allows all words, or gives the model's own threshold. */
  configure(choices: { only?: string[] | null; threshold?: number | null }): Promise<Recognizer>;
  addEventListener<Type extends keyof Events>(
    type: Type,
    listener: (event: CustomEvent<Events[Type]>) => void,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(...parameters: Parameters<EventTarget["addEventListener"]>): void;
}

/** The `detail` of each event. */
export interface Events {
  result: Result;
  /** The microphone's peak, in decibels from its full scale. */
  level: number;
  /** A message for the user, such as that the microphone went away. */
  problem: string;
  stop: null;
}

/** The fields of the command line's `--json`. */
export interface Result {
  file: string | null;
  status: "ok" | "unknown" | "no_speech";
  /** Null unless the status is "ok". */
  word: string | null;
  confidence: number;
  /** In seconds. */
  start: number | null;
  end: number | null;
  alternatives: Alternative[];
  /** Only on a wake word. */
  wake?: true;
  intent?: string;
  slots?: Record<string, unknown>;
  slot_confidences?: Record<string, number>;
  /** Each word of a sentence. */
  words?: Result[];
  warnings?: string[];
}

export interface Alternative {
  word: string;
  score: number;
  confidence?: number;
  intent?: string;
  slots?: Record<string, unknown>;
}
