export interface Measure {
  measure: string;
  result: string;
  target: string;
  met: boolean;
}
