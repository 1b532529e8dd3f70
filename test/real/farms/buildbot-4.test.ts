import { incidents } from "./incidents.ts";
import { missingNews } from "./missing-news.ts";
import { tell } from "./story.ts";
import { wrongPerson } from "./wrong-person.ts";

tell("4.3", [...wrongPerson, ...missingNews, ...incidents]);
