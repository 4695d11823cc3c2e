import { useEffect, useState } from 'react';

const messages = new EventTarget();

export function toast(text: string): void {
  messages.dispatchEvent(new CustomEvent('toast', { detail: text }));
}

export function Toasts() {
  const [shown, setShown] = useState<{ text: string } | null>(null);
  useEffect(() => {
    const show = (event: Event) => setShown({ text: (event as CustomEvent<string>).detail });
    messages.addEventListener('toast', show);
    return () => messages.removeEventListener('toast', show);
  }, []);
  useEffect(() => {
    if (!shown) return;
    const timer = setTimeout(() => setShown(null), 6000);
    return () => clearTimeout(timer);
  }, [shown]);
  return (
    <div className="toast" role="status">
      {shown && <p>{shown.text}</p>}
    </div>
  );
}
