openapi: 3.1.0
info: { title: Stand-in carrier, version: "1" }
paths:
  /bookings/{key}:
    parameters:
      - { name: key, in: path, required: true, schema: { type: string, format: uuid } }
    put:
      operationId: createBooking
      summary: Books a parcel. The same key books it once
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Consignment" }
      responses:
        200:
          description: Booked
          content:
            application/json:
              schema:
                type: object
                required: [tracking]
                properties:
                  tracking: { type: string, minLength: 1, maxLength: 40 }
        422:
          description: Refused
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Refusal" }
    delete:
      operationId: cancelBooking
      summary: Cancels a booking, if there is one
      responses:
        204: { description: No booking stands }
components:
  schemas:
    Consignment:
      type: object
      required: [recipient, contact, address, country, weight]
      properties:
        recipient: { type: string }
        contact: { type: string }
        address: { type: string }
        country: { type: string }
        weight: { type: number, exclusiveMinimum: 0, description: In kilograms. }
    Refusal:
      type: object
      required: [reason]
      properties:
        reason: { type: string }
