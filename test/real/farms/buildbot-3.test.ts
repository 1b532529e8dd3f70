import { missingNews } from "./missing-news.ts";
import { tell } from "./story.ts";
import { wrongPerson } from "./wrong-person.ts";

tell("3.7", [...wrongPerson, ...missingNews]);
