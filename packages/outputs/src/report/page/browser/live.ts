/** Asks the page's server for a newer page for as long as this one is open and in sight. */
export async function follow(status: HTMLElement, show: (newer: Document) => Promise<void>): Promise<never> {
  const following = status.textContent;
  let version = '';
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 1000 * Number(status.dataset.seconds)));
    if (document.hidden) continue;
    let text: string | undefined;
    try {
      const response = await fetch('/', { cache: 'no-store', headers: { 'If-None-Match': version } });
      if (response.ok) [text, version] = [await response.text(), response.headers.get('ETag') ?? ''];
      status.textContent = following;
    } catch {
      status.textContent = 'viola watch does not answer, so this page may be out of date.';
    }
    if (text) await show(new DOMParser().parseFromString(text, 'text/html'));
  }
}
