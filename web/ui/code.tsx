import { Icon } from './icon.tsx';
import { toast } from './toast.tsx';

export function Code({ title, text }: { title: string; text: string }) {
  const copy = () =>
    navigator.clipboard.writeText(text).then(
      () => toast('Copied.'),
      () => toast('The browser refused to copy. Select the text instead.'),
    );
  return (
    <figure className="code">
      <figcaption className="row">
        {title}
        <button type="button" className="button quiet" onClick={copy} aria-label={`Copy: ${title}`}>
          <Icon name="copy" size={14} />
          Copy
        </button>
      </figcaption>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <pre tabIndex={0}>{text}</pre>
    </figure>
  );
}
