import type { SagaEvent } from 'blood-contracts/saga'
import { Language, texts } from '../texts/index.js'
import { form } from './form.js'
import { type Html, html } from './html.js'
import { messageFor, type View } from './view.js'

function languages({ language }: View): Html[] {
  return Language.values.map((each) => {
    const current = each === language && html` aria-current="true"`
    return html`<a href="/?lang=${each}" lang="${each}" hreflang="${each}"${current}>${texts[each].name}</a>`
  })
}

function outcome(view: View): Html | undefined {
  const { page, contracts } = texts[view.language]
  const { parcel, hasPhoto, errors } = view
  if (errors)
    return html`<p role="alert"><strong>${page.notShipped}</strong> ${messageFor(view) ?? page.checkFields}</p>`
  if (!parcel?.tracking) return undefined
  return html`
    <p role="status">
      <strong>${page.shipped}</strong> ${page.tracking} <a href="/parcels/${parcel.id}">${parcel.tracking}</a>
    </p>
    ${hasPhoto && html`<img src="/parcels/${parcel.id}/photo" alt="${contracts.fields.photo}">`}`
}

function event({ step, type, errors = [] }: SagaEvent): Html {
  const reasons = errors.map(({ code, path }) => html` <em>${code}${path.length > 0 && ` /${path.join('/')}`}</em>`)
  return html`<li class="${type}">${step} <b>${type}</b>${reasons}</li>`
}

function backstage({ language, history = [] }: View): Html {
  const { page } = texts[language]
  return html`
    <aside aria-labelledby="history">
      <h2 id="history">${page.history}</h2>
      <ol lang="en" aria-live="polite">${history.map(event)}</ol>
      <p>${page.noHistory}</p>
      <ul>
        <li><a href="/samples">${page.samples}</a></li>
        <li><a href="/metrics">${page.metrics}</a></li>
        <li><a href="/docs">${page.docs}</a></li>
      </ul>
    </aside>`
}

export function renderPage(view: View): string {
  const { page } = texts[view.language]
  return html`<!doctype html>
<html lang="${view.language}">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${view.errors && `${page.notShipped} `}${page.title}</title>
    <link rel="stylesheet" href="/style.css">
    <script type="module" src="/live.js"></script>
    <link rel="icon" href="data:,">
  </head>
  <body>
    <header>
      <h1>${page.title}</h1>
      <nav aria-label="${page.language}">${languages(view)}</nav>
    </header>
    <main>${outcome(view)}${form(view)}</main>
    ${backstage(view)}
  </body>
</html>`.markup
}
