import { Behaviour } from '../carrier/stand-in.js'
import { idFor } from '../parcels/ids.js'
import { Country, type NewParcel, PHOTO_TYPES } from '../parcels/types.js'
import { texts } from '../texts/index.js'
import { type Html, html } from './html.js'
import { messageFor, type View } from './view.js'

type Field = keyof NewParcel | 'photo'

/** A control with its label and its error, tied together for screen readers. */
function field(view: View, name: Field, control: (attributes: Html) => Html): Html {
  const message = messageFor(view, name)
  const isFirst = view.errors?.[0]?.path[0] === name
  const invalid = message && html` aria-invalid="true" aria-describedby="${name}-error"${isFirst && html` autofocus`}`
  return html`
    <div class="field ${name}">
      <label for="${name}">${texts[view.language].contracts.fields[name]}</label>
      ${control(html`id="${name}" name="${name}"${invalid}`)}
      ${message && html`<p class="error" id="${name}-error">${message}</p>`}
    </div>`
}

function input(view: View, name: Field, hints: Html): Html {
  const typed = String(view.sent?.[name] ?? '')
  return field(view, name, (attributes) => html`<input ${attributes} value="${typed}" ${hints}>`)
}

/** A form that comes back with errors asks for a photo again only if it was sent with one. */
function photo(view: View): Html | undefined {
  if (view.sent && !view.sent.photo) return undefined
  return html`
    <details${view.sent && html` open`}>
      <summary>${texts[view.language].page.addPhoto}</summary>
      ${field(view, 'photo', (attributes) => html`<input type="file" ${attributes} accept="${PHOTO_TYPES.join()}">`)}
    </details>`
}

function countries({ language, sent }: View): Html[] {
  const names = new Intl.DisplayNames(language, { type: 'region' })
  return Country.values.map(
    (code) => html`<option value="${code}"${sent?.country === code && html` selected`}>${names.of(code)}</option>`,
  )
}

function behaviours({ language, behaviour }: View): Html[] {
  return Behaviour.values.map(
    (each) => html`
      <label>
        <input type="radio" name="behaviour" value="${each}"${each === behaviour && html` checked`}>
        ${texts[language].page.behaviours[each]}
      </label>`,
  )
}

/** `novalidate` leaves all checks to the contract, so that every message is in the page's language. */
export function form(view: View): Html {
  const { page } = texts[view.language]
  const checked = view.sent?.insured === 'on' && html` checked`
  return html`
    <form method="post" action="/?lang=${view.language}&amp;key=${view.key}" enctype="multipart/form-data" novalidate
      data-events="/parcels/${idFor(view.key)}/events">
      ${input(view, 'recipient', html`required autocomplete="shipping name"`)}
      ${input(view, 'contact', html`required`)}
      ${input(view, 'address', html`required autocomplete="shipping street-address"`)}
      ${field(view, 'country', (attributes) => html`<select ${attributes}>${countries(view)}</select>`)}
      ${input(view, 'weight', html`required inputmode="decimal"`)}
      ${input(view, 'value', html`inputmode="decimal"`)}
      ${field(view, 'insured', (attributes) => html`<input type="checkbox" ${attributes}${checked}>`)}
      ${photo(view)}
      <fieldset aria-describedby="stand-in">
        <legend>${page.standIn}</legend>
        <p id="stand-in">${page.standInHint}</p>
        ${behaviours(view)}
      </fieldset>
      <button>${page.submit}</button>
    </form>`
}
