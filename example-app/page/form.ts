import { Behaviour } from '../carrier/stand-in.js'
import { Country, type NewParcel } from '../parcels/types.js'
import { texts } from '../texts/index.js'
import { type Html, html } from './html.js'
import { messageFor, type View } from './view.js'

type Field = keyof NewParcel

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
  return field(view, name, (attributes) => html`<input ${attributes} value="${view.typed?.[name]}" ${hints}>`)
}

function countries({ language, typed }: View): Html[] {
  const names = new Intl.DisplayNames(language, { type: 'region' })
  return Country.values.map(
    (code) => html`<option value="${code}"${typed?.country === code && html` selected`}>${names.of(code)}</option>`,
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
  const checked = view.typed?.insured === 'on' && html` checked`
  return html`
    <form method="post" action="/?lang=${view.language}" novalidate>
      ${input(view, 'recipient', html`required autocomplete="shipping name"`)}
      ${input(view, 'contact', html`required`)}
      ${input(view, 'address', html`required autocomplete="shipping street-address"`)}
      ${field(view, 'country', (attributes) => html`<select ${attributes}>${countries(view)}</select>`)}
      ${input(view, 'weight', html`required inputmode="decimal"`)}
      ${input(view, 'value', html`inputmode="decimal"`)}
      ${field(view, 'insured', (attributes) => html`<input type="checkbox" ${attributes}${checked}>`)}
      <fieldset aria-describedby="stand-in">
        <legend>${page.standIn}</legend>
        <p id="stand-in">${page.standInHint}</p>
        ${behaviours(view)}
      </fieldset>
      <button>${page.submit}</button>
    </form>`
}
