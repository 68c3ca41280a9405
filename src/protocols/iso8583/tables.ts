/** Formats as runs of first field, last field and format. b counts bytes. A later run overrides an earlier one. */
type Runs = readonly (readonly [first: number, last: number, format: string])[];

const runs1987: Runs = [
  [2, 2, 'n..19'], // primary account number
  [3, 3, 'n 6'], // processing code
  [4, 6, 'n 12'], // amounts
  [7, 7, 'n 10'], // transmission date and time
  [8, 10, 'n 8'], // billing fee, conversion rates
  [11, 12, 'n 6'], // trace number (STAN), local time
  [13, 18, 'n 4'], // dates, merchant type
  [19, 24, 'n 3'], // countries, entry mode, card sequence, network
  [25, 26, 'n 2'], // point of service codes
  [27, 27, 'n 1'],
  [28, 31, 'x+n 8'], // fees
  [32, 33, 'n..11'], // acquirer, forwarder
  [34, 34, 'ns..28'],
  [35, 35, 'z..37'], // track 2
  [36, 36, 'ans...104'], // track 3
  [37, 37, 'an 12'], // retrieval reference
  [38, 38, 'an 6'], // authorisation code
  [39, 39, 'an 2'], // response code
  [40, 40, 'an 3'],
  [41, 41, 'ans 8'], // terminal
  [42, 42, 'ans 15'], // merchant
  [43, 43, 'ans 40'],
  [44, 44, 'ans..25'],
  [45, 45, 'ans..76'], // track 1
  [46, 48, 'ans...999'],
  [49, 51, 'an 3'], // currencies
  [52, 52, 'b 8'], // PIN block
  [53, 53, 'n 16'],
  [54, 54, 'an...120'], // additional amounts
  [55, 63, 'ans...999'],
  [64, 64, 'b 8'], // MAC
  [65, 65, 'b 1'],
  [66, 66, 'n 1'],
  [67, 67, 'n 2'],
  [68, 70, 'n 3'], // countries, network management code
  [71, 72, 'n 4'],
  [73, 73, 'n 6'],
  [74, 81, 'n 10'], // reconciliation counts
  [82, 85, 'n 12'], // reconciliation fees
  [86, 89, 'n 16'], // reconciliation amounts
  [90, 90, 'n 42'], // original data elements
  [91, 91, 'an 1'],
  [92, 92, 'an 2'],
  [93, 93, 'an 5'],
  [94, 94, 'an 7'],
  [95, 95, 'an 42'], // replacement amounts
  [96, 96, 'b 8'],
  [97, 97, 'x+n 16'], // net settlement
  [98, 98, 'ans 25'],
  [99, 100, 'n..11'], // settlement and receiving institutions
  [101, 101, 'ans..17'],
  [102, 103, 'ans..28'], // accounts
  [104, 104, 'ans...100'],
  [105, 127, 'ans...999'],
  [128, 128, 'b 8'], // MAC
];

/** What 1993 changed. */
const runs1993: Runs = [
  [12, 12, 'n 12'], // local date and time
  [15, 15, 'n 6'],
  [22, 22, 'an 12'], // point of service data
  [25, 26, 'n 4'], // reason, business code
  [28, 28, 'n 6'],
  [29, 29, 'n 3'],
  [30, 30, 'n 24'], // original amounts
  [31, 31, 'ans..99'],
  [39, 40, 'n 3'], // action code, service code
  [43, 44, 'ans..99'],
  [46, 46, 'ans...204'], // fees
  [53, 53, 'b..48'],
  [55, 55, 'b...255'], // chip data
  [56, 56, 'n..35'], // original data elements
  [57, 57, 'n 3'],
  [58, 58, 'n..11'],
  [66, 66, 'ans...204'],
  [71, 71, 'n 8'],
  [72, 72, 'ans...999'],
  [82, 85, 'n 10'],
  [90, 90, 'n 10'],
  [91, 92, 'n 3'],
  [93, 94, 'n..11'],
  [95, 95, 'ans..99'],
  [96, 96, 'b...999'], // key management
  [99, 99, 'an..11'],
  [105, 106, 'n 16'],
  [107, 108, 'n 10'],
  [109, 110, 'ans..84'],
];

/** What 2003 changed. An amount starts with its currency and its number of decimals. */
const runs2003: Runs = [
  [3, 3, 'an 6'],
  [4, 6, 'n 16'],
  [8, 8, 'n 12'],
  [11, 11, 'n 12'],
  [12, 12, 'n 14'],
  [13, 13, 'n 6'],
  [15, 15, 'n 8'],
  [18, 18, 'ans...140'], // message error indicator
  [21, 21, 'ans 22'], // life cycle
  [22, 22, 'b 16'],
  [27, 27, 'b 27'], // point of service capability
  [28, 28, 'n 8'],
  [30, 30, 'n 32'],
  [31, 31, 'n 23'],
  [34, 34, 'b....9999'],
  [39, 39, 'n 4'],
  [41, 41, 'ans 16'],
  [42, 42, 'ans..35'],
  [43, 44, 'b....9999'],
  [46, 46, 'ans...216'],
  [49, 51, 'b....9999'],
  [54, 54, 'ans...126'],
  [55, 55, 'b....9999'],
  [56, 56, 'n..41'],
  [64, 64, 'b 4'],
  [66, 66, 'ans...216'],
  [68, 68, 'an 9'],
  [69, 69, 'ans 40'],
  [70, 70, 'n 18'],
  [71, 72, 'b....9999'],
  [73, 73, 'n 8'],
  [74, 74, 'n 156'], // reconciliation
  [75, 75, 'n 90'],
  [76, 92, 'b....9999'],
  [97, 97, 'an 21'],
  [101, 101, 'ans..99'],
  [104, 127, 'b....9999'],
  [109, 110, 'ans...144'],
  [128, 128, 'b 4'],
];

export type Version = 1987 | 1993 | 2003;

/** By the first digit of a message type. */
export const VERSIONS: readonly Version[] = [1987, 1993, 2003];

/** No edition defines the fields of a third bitmap. */
const thirdBitmap: Runs = [[129, 192, 'ans...999']];

/** The format of each field, by its number. Only 1987 may have data in field 65. */
export function tableOf(version: Version): Map<number, string> {
  const table = new Map<number, string>();
  const editions = [runs1987, runs1993, runs2003].slice(0, VERSIONS.indexOf(version) + 1);
  for (const [first, last, format] of [...editions.flat(), ...thirdBitmap]) {
    for (let number = first; number <= last; number++) table.set(number, format);
  }
  if (version !== 1987) table.delete(65);
  return table;
}
