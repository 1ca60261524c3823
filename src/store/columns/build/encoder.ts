import { Dictionary } from '../dictionary.js';
import {
  LEFT_OUT,
  packCodes,
  packDictionary,
  packScale,
  packVariables,
  type StoredColumn,
} from '../format.js';
import { splitValues } from '../templates.js';
import { packTimes, timesOf } from '../times.js';
import { pick, type Texts, textsOf } from '../texts.js';

/** A column whose values would take more than this for each row, and more than `SMALL_COLUMN`, leaves them all out. */
const BYTES_A_ROW = 64;
const SMALL_COLUMN = 192 * 1024;
/** Of the rows that have the field. With more distinct values than this share, a dictionary alone saves little. */
const MOSTLY_UNIQUE = 15 / 16;

export interface Encoding {
  /** Whether to use templates wherever they save room, and not only where the values would not fit. */
  readonly isCompact: boolean;
  /** Whether to keep the values however much room they take. */
  readonly keepsAll: boolean;
  readonly isOfTimes?: boolean;
}

/** Makes one column. It takes the rows in any order. */
export class ColumnEncoder {
  readonly #dictionary = new Dictionary();
  readonly #codes: Uint16Array;
  #present = 0;

  constructor(rows: number) {
    this.#codes = new Uint16Array(rows);
  }

  add(row: number, { bytes, ends }: Texts, number: number): void {
    this.#codes[row] = this.#dictionary.add(bytes, ends[number - 1]!, ends[number]!);
    this.#present++;
  }

  async finish({ isCompact, keepsAll, isOfTimes }: Encoding): Promise<StoredColumn> {
    const size = this.#dictionary.size - 1;
    const times = isOfTimes && size > 0 && timesOf(this.#dictionary.texts);
    if (times) return this.#ofTimes(times);
    let [codes, values, leftOut] = [
      this.#codes,
      this.#dictionary.texts,
      this.#dictionary.idOf(Buffer.from(LEFT_OUT)),
    ];
    if (size === codes.length && codes.some((code, row) => code !== row + 1)) {
      // With the values in the order of their rows, the codes take no room.
      [values, leftOut] = [pick(values, codes), leftOut && codes.indexOf(leftOut) + 1];
      codes = codes.map((_, row) => row + 1);
    }

    const room = keepsAll ? Infinity : Math.max(SMALL_COLUMN, BYTES_A_ROW * codes.length);
    const plain = {
      codes: packCodes(codes, size),
      dictionary: packDictionary({ leftOut, values }),
      variables: null,
    };
    const fits = plain.dictionary.length <= room;
    if (fits && !(isCompact && size > MOSTLY_UNIQUE * this.#present)) return plain;

    const { templates, variables } = splitValues(values);
    const dictionary = packDictionary({ leftOut, templates });
    const packed = await packVariables(templates, variables);
    if (dictionary.length + packed.length < Math.min(room, plain.dictionary.length))
      return { codes: plain.codes, dictionary, variables: packed };
    return fits ? plain : withoutValues(codes);
  }

  #ofTimes(distinct: Float64Array): StoredColumn {
    let [codes, times] = [this.#codes, distinct];
    // Repeating a few times takes less room than codes would.
    if (this.#present === codes.length && 2 * times.length > codes.length) {
      times = new Float64Array(codes).map((code) => distinct[code - 1]!);
      codes = codes.map((_, row) => row + 1);
    }
    const { scale, packed } = packTimes(times);
    return {
      codes: packCodes(codes, times.length),
      dictionary: packScale(scale, times.length),
      variables: packed,
    };
  }
}

function withoutValues(codes: Uint16Array): StoredColumn {
  return {
    codes: packCodes(codes.map(Math.sign), 1),
    dictionary: packDictionary({ leftOut: 1, values: textsOf([LEFT_OUT]) }),
    variables: null,
  };
}
