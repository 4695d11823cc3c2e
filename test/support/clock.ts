/** Runs with real time until it is set or advanced, and never gives the same moment twice. */
export function movableClock() {
  let offset = 0;
  let last = 0;
  const clock = () => {
    last = Math.max(Date.now() + offset, last + 1);
    return new Date(last);
  };
  return Object.assign(clock, {
    set(time: string | number | Date) {
      offset = new Date(time).getTime() - Date.now();
      last = 0;
    },
    advance(ms: number) {
      offset += ms;
    },
  });
}
