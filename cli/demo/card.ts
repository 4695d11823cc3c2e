import { html } from 'hono/html';

export type Html = ReturnType<typeof html>;

/** The parts of an Adaptive Card that the product's cards use. */
export interface CardElement {
  type?: string;
  text?: string;
  title?: string;
  url?: string;
  weight?: string;
  size?: string;
  color?: string;
  isSubtle?: boolean;
  separator?: boolean;
  body?: CardElement[];
  items?: CardElement[];
  inlines?: CardElement[];
  actions?: CardElement[];
}

/** Draws a card much as Teams would. All text is escaped, and only links into the dashboard are live. */
export function renderCard(element: CardElement, origin: string): Html {
  const { type, text, title, url, weight, size, color, isSubtle, separator, body, items, inlines, actions } = element;
  const style = [weight, size, color, isSubtle && 'subtle', separator && 'separator'].filter(Boolean).join(' ');
  const children = (list: CardElement[] = []) => list.map((child) => renderCard(child, origin));
  switch (type) {
    case 'TextRun':
      return html`<bdi class="${style}">${text}</bdi>`;
    case 'TextBlock':
    case 'RichTextBlock':
      return html`<p class="${style}">${text}${children(inlines)}</p>`;
    case 'Action.OpenUrl':
      return url?.startsWith(`${origin}/`)
        ? html`<a class="button quiet" href="${url}">${title}</a>`
        : html`<span>${title}</span>`;
    default:
      return html`<div class="${style}">${children(body ?? items)}${actions && html`<p class="actions">${children(actions)}</p>`}</div>`;
  }
}
