/** Whether a permission's name fits a pattern, in any letter case. `*` stands for any run of characters. */
export function matchesPermission(pattern: string, name: string): boolean {
  const text = name.toLowerCase();
  if (!pattern.includes('*')) return text === pattern.toLowerCase();
  // Not a regular expression: a pattern of many stars could make one backtrack for minutes.
  const [head = '', ...parts] = pattern.toLowerCase().split('*');
  const tail = parts.pop() ?? '';
  if (!text.startsWith(head)) return false;
  let position = head.length;
  for (const part of parts) {
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return text.length - tail.length >= position && text.endsWith(tail);
}
