// Shows the saga's steps while the form is being sent. Without this script they appear with the answer.

function showEvents(url) {
  const list = document.querySelector('ol')
  const source = new EventSource(url)
  // After a reconnection the stream starts from its first event.
  source.onopen = () => list.replaceChildren()
  source.onmessage = ({ data }) => {
    const { step = '', type } = JSON.parse(data)
    const item = Object.assign(document.createElement('li'), { className: type })
    item.append(`${step} `, Object.assign(document.createElement('b'), { textContent: type }))
    list.append(item)
  }
  return source
}

function clearMessages() {
  for (const message of document.querySelectorAll('main > :not(form), .error')) message.remove()
  for (const control of document.querySelectorAll('[aria-invalid]')) control.removeAttribute('aria-invalid')
}

async function showAnswer(response) {
  if (response.redirected) return location.assign(response.url)
  if (!response.headers.get('content-type').startsWith('text/html')) throw new Error('The answer is no page')
  const page = new DOMParser().parseFromString(await response.text(), 'text/html')
  document.title = page.title
  document.body.replaceWith(page.body)
  document.querySelector('[autofocus]')?.focus()
}

document.addEventListener('submit', async (event) => {
  const form = event.target
  event.preventDefault()
  form.querySelector('button').disabled = true
  clearMessages()
  const source = showEvents(form.dataset.events)
  try {
    await showAnswer(await fetch(form.action, { method: 'POST', body: new FormData(form) }))
  } catch {
    // The form's key makes it safe to send it once more, in the ordinary way.
    form.submit()
  } finally {
    source.close()
  }
})
